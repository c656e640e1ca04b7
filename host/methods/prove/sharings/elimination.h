// The rewrite "eliminate", on gates.
//   match   a mask that the observed values read only through XORs, however often
//   result  one observed value less, after that value has been added to the others that have the mask
// That value is then uniform, and independent of all the rest. Where no mask matches, the highest product is replaced
// by its operands, which show at least as much. So this proves independence, and never a leak.
#pragma once

#include "methods/prove/logic/bit_question.h"
#include "methods/tally/meter.h"

namespace vgpu {

// Throws Exhausted.
bool is_independent_by_elimination(const BitQuestion& question, Meter& meter);

}  // namespace vgpu
