// Looks for a leak at a few values of the asked inputs, edge values first, and counts each exactly over the masks.
// Random points only choose what to count. Finding nothing proves nothing.
#pragma once

#include <optional>

#include "methods/prove/logic/bit_question.h"
#include "methods/tally/meter.h"

namespace vgpu {

enum class Counter : u8 { sliced, diagram };

struct FoundLeak {
  BitLeak leak;
  Counter counter;
};

// About what one count costs, if it goes point by point.
double cost_of_a_count(const BitQuestion& question);

// These throw Exhausted.
std::optional<FoundLeak> leak_by_search(const BitQuestion& question, Meter& meter);

// Counts only that value under those two sides, of which the first gives it.
std::optional<FoundLeak> leak_at(const BitQuestion& question, BitLeak lead, Meter& meter);

}  // namespace vgpu
