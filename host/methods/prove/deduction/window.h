// Renewal on a few cycles of a long run, at a cost that does not grow with the run.
//
// Each node is dated by the first cycle whose signals reach it, so what is older than some cycle reads nothing newer. A
// window cuts the circuit there. An old node becomes an input that may have any value: a secret if it reaches one, and
// else a public input. The masks that are left are then independent of all those inputs. So what renewal proves in the
// window holds in the whole circuit. What it does not prove may still hold.
#pragma once

#include "circuit/sharings.h"

namespace vgpu {

// Follows a job whose shares are free, as if they were linked.
class NodeDates {
 public:
  NodeDates(const Job& job, const LinkedShares& links) : job_(job), links_(links) {}

  // In the order of the cycles.
  void add(NodeId root, u32 cycle);

  // The circuit of these dated nodes, with a wire for each, and without what is older than the cycle. Throws Stopped.
  Job cut(std::span<const NodeId> roots, u32 oldest_cycle) const;

 private:
  static constexpr u32 undated = ~u32{0};

  const Job& job_;
  const LinkedShares& links_;
  std::vector<u32> dates_;
  std::vector<bool> reaches_secret_;
};

// Some bits that a probe sees together.
using BitsSeen = std::vector<NodeBit>;

// Whether renewal proves each of them independent within the window. Several threads may call it. Throws Stopped.
std::vector<bool> renew_in_window(const NodeDates& dates, u32 oldest_cycle, std::span<const BitsSeen> questions,
                                  double memory);

}  // namespace vgpu
