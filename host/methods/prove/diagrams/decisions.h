// What diagrams answer. Each throws Exhausted if no order fits the meter.
#pragma once

#include <optional>

#include "methods/prove/logic/bit_question.h"
#include "methods/tally/meter.h"

namespace vgpu {

// Nothing if the roots are independent of what is asked.
std::optional<BitLeak> leak_by_diagram(const BitQuestion& question, Meter& meter);

// At how many valuations the one root is set, for a question that BitQuestion::giving has made.
BigInt count_by_diagram(const BitQuestion& condition, Meter& meter);

// The first valid valuation, in the order of the inputs, at which the roots have these values. Nothing if none has.
std::optional<Valuation> first_point_by_diagram(const BitQuestion& question, const std::vector<bool>& value,
                                                Meter& meter);

}  // namespace vgpu
