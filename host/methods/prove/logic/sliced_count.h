// Counts by evaluating gates at every point, with a point in each bit of a machine word.
#pragma once

#include "methods/prove/logic/bit_question.h"
#include "methods/tally/meter.h"

namespace vgpu {

double cost_of_slices(size_t gates, size_t variables);

// At how many valuations the root is set, for a question that BitQuestion::giving has made. Nothing if counting would
// cost more than `most_cost`.
std::optional<BigInt> sliced_count(const BitQuestion& condition, double most_cost, Meter& meter);

}  // namespace vgpu
