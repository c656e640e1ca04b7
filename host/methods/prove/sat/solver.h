// Whether some gates can take a value, by the SAT solver CaDiCaL.
#pragma once

#include <optional>

#include "methods/prove/logic/bit_question.h"
#include "methods/tally/meter.h"

namespace vgpu {

// A valid valuation at which the roots have these values, or nothing if there is none. It is the first in the order of
// the inputs as far as the meter lasts. Throws Exhausted.
std::optional<Valuation> point_by_solver(const BitQuestion& question, const std::vector<bool>& value, Meter& meter);

}  // namespace vgpu
