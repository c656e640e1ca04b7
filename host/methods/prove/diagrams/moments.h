// The exact test of independence.
//
// Let N(x, o) masks give the observation o, which includes the known inputs, under the asked inputs x. By Cauchy and
// Schwarz, |X| * sum of N(x, o)^2 is at least the sum over o of (sum over x of N(x, o))^2, and equal exactly if N does
// not depend on x. Both are sums over pairs of paths, and take one step for each pair of nodes that two paths reach
// together. With n levels their difference is an integer of at most 2n bits, so it is 0 if it is 0 modulo primes whose
// product is larger.
#pragma once

#include "methods/prove/diagrams/plain_diagram.h"
#include "methods/prove/logic/bit_question.h"

namespace vgpu {

// Swapping a mask's two branches changes no count. Putting them in order merges the nodes that differ in nothing else.
PlainDiagram with_sorted_masks(const PlainDiagram& plain, std::span<const Part> parts, Meter& meter);

// `relation` holds at valid points with their observations, and `asked` at valid asked inputs. The variables of the
// roots count as known.
bool has_equal_moments(const PlainDiagram& relation, const PlainDiagram& asked, std::span<const Part> by_level,
                       Meter& meter);

}  // namespace vgpu
