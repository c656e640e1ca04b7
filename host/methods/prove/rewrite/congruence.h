// The rewrite "expand congruence".
//   match   a check that two values in [0, q) are equal
//   result  a check that their difference, expanded as a polynomial mod q, is 0
// Two residues are equal exactly if they are congruent, and sums and products respect congruence.
#pragma once

#include <optional>

#include "circuit/circuit.h"

namespace vgpu {

// Masks that cancel are gone from the result, and it is the constant 0 if everything does.
std::optional<NodeId> guard_by_algebra(Circuit& circuit, NodeId violated);

// The same value. Under a remainder of more than a machine word, constant factors are reduced first.
NodeId with_reduced_factors(Circuit& circuit, NodeId root);

}  // namespace vgpu
