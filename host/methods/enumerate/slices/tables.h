// Covers gates with look-up tables. Each gate takes the cut with the least area flow, in which a shared gate's cost is
// divided among its readers (Cong, Wu and Ding, "Cut Ranking and Pruning", 1999).
#pragma once

#include "methods/prove/logic/logic.h"

namespace vgpu {

// A gate as a function of some gates below it.
struct LookUpTable {
  u32 size = 0;
  std::array<GateId, 3> leaves{};  // ascending
  u8 table = 0;                    // bit i is its value where leaf k is bit k of i
  float flow = 0;

  std::span<const GateId> used_leaves() const { return {leaves.data(), size}; }
};

// By gate, for those of the cone that have operands.
std::vector<LookUpTable> best_cuts(const Logic& logic, std::span<const Literal> roots, u32 most_leaves);

}  // namespace vgpu
