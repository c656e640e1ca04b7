// Two rewrites that make a question on gates smaller, and keep only its independence.
//
// "New secrets":
//   match   a gate that no mask reaches
//   result  an input that may have any value
// The question is then asked for more values than can occur, so a leak in it is only a candidate.
//
// "Renew a block":
//   match   k gates that are jointly uniform over some masks, for every value of their other inputs, where nothing else
//           reads those masks
//   result  k masks
// This is the uniformity of a threshold implementation. A truth table checks it, once for each distinct block.
#pragma once

#include "methods/prove/logic/bit_question.h"
#include "methods/tally/meter.h"

namespace vgpu {

BitQuestion with_new_secrets(const BitQuestion& question);

// Of a question that has its new secrets. Renews all blocks that it finds at the masks. Nothing if there is none.
// Throws Exhausted.
std::optional<BitQuestion> with_renewed_blocks(const BitQuestion& question, Meter& meter);

}  // namespace vgpu
