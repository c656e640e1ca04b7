// Simplifies congruences by expanding both sides as polynomials.
#pragma once

#include <optional>

#include "circuit/circuit.h"

namespace vgpu {

// For a guard that is the negation of an equality between residues mod some q: an equal guard on the difference of the
// two sides as a polynomial over Z_q. Masks that cancel are gone from it, and it is the constant 0 if everything does.
std::optional<NodeId> guard_by_algebra(Circuit& circuit, NodeId violated);

}  // namespace vgpu
