// A task with few keys as gates, so that each bit of a machine word can hold a point. A counter is a literal that is
// set where the masks are valid and one output has one key. An output's lowest key has none: it gets the masks that are
// left.
#pragma once

#include <memory>

#include "methods/prove/logic/logic.h"
#include "methods/tally/task.h"

namespace vgpu {

constexpr u64 max_sliced_keys = 16;

struct Slicing {
  // A variable of the gates is a bit of a mask, or this bit of secret / stride % size.
  struct Variable {
    bool is_mask = true;
    u64 stride = 1;
    u64 size = 1;
    u32 bit = 0;

    bool is_set(u64 secret) const { return (secret / stride % size >> bit & 1) != 0; }
  };

  // Null if an output has too many keys, or the gates are more than that. Throws Stopped.
  static std::shared_ptr<const Slicing> of(const Task& task, size_t most_gates);

  Logic logic;
  std::vector<Variable> variables;
  u32 mask_bits = 0;
  std::vector<Literal> counters;
  std::vector<size_t> first_counters;  // by output, and then their number
  u64 repeats = 1;                     // the tuples of the mask bits that no gate reads
};

// From how many masks give each key but the lowest.
Histogram histogram_of_counts(const Task& task, size_t output, std::span<const u64> counts);

}  // namespace vgpu
