// Counts by evaluating gates at every point, with a point in each bit of a machine word.
#pragma once

#include "methods/prove/logic/bit_question.h"
#include "methods/tally/meter.h"

namespace vgpu {

// These take a question that BitQuestion::giving has made.
double cost_of_sliced_count(const BitQuestion& condition);

// At how many valuations its root is set.
BigInt sliced_count(const BitQuestion& condition, Meter& meter);

}  // namespace vgpu
