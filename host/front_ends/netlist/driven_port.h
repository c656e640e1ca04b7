// What drives some input bits of a design through all its cycles. A value that stays is kept once.
#pragma once

#include <algorithm>

#include "circuit/circuit.h"
#include "front_ends/netlist/netlist.h"

namespace vgpu {

// A stored state knows a shorter run by the order in which its drives make their masks and nodes. In a longer one, a
// random port gets the mask of a cycle only when that cycle is unrolled.
constexpr size_t most_cycles_driven_ahead = 10'000;

struct DrivenPort {
  struct Change {
    u32 cycle;
    NodeId value;
  };

  Bits bits;
  std::vector<Change> changes;  // from cycle 0 on
  bool is_random = false;       // Every cycle has a mask of its own, and those that are made so far are the changes.

  // For a cycle whose mask is not made yet, this is an earlier mask, which has the same range.
  NodeId value_in(size_t cycle) const {
    return std::prev(std::ranges::upper_bound(changes, cycle, {}, &Change::cycle))->value;
  }
};

}  // namespace vgpu
