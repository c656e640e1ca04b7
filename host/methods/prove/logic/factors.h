// A condition as a conjunction of factors that share no variable, so that its odds are the product of theirs.
// A transition in a stream sees two operands, and is counted at the cost of two rather than of all their pairs.
#pragma once

#include "methods/prove/logic/logic.h"

namespace vgpu {

// Adds the factors to the logic. A root that is always set has none, and a factor may be `never`.
std::vector<Literal> independent_factors(Logic& logic, Literal root);

}  // namespace vgpu
