// What the probes of a design that runs see in every cycle, without a probe or a name for each cycle.
#pragma once

#include <map>

#include "circuit/circuit.h"

namespace vgpu {

struct Timetable {
  // The signals up to the next stretch's first. They are the head, or the bits of its node that follow it.
  struct Stretch {
    u32 first = 0;
    u32 step = 0;
    NodeBit head;

    NodeBit at(u32 signal) const { return {head.node, head.index + step * (signal - first)}; }
  };

  u32 signals = 0;
  std::vector<std::vector<u32>> sights;  // the signals that a probe sees together
  std::map<size_t, u32> sight_of_probe;
  std::vector<std::vector<Stretch>> cycles;
  // A cycle that settles twice has two of those rows, and these are the first of each pair, in ascending order.
  std::vector<u32> early_rows;
  // By row and signal: nodes of one bit that a probe on the signal sees too, such as the glitches of a drive.
  std::map<std::pair<u32, u32>, std::vector<NodeId>> feeds;

  u32 cycle_of(u32 row) const;
  void add_cycle(std::span<const NodeBit> bits);
  std::vector<NodeBit> bits_in(u32 cycle) const;
};

// For a timetable that is const or not.
template <class AnyTimetable, class Visit>
void for_each_node(AnyTimetable& timetable, const Visit& visit) {
  for (auto& stretches : timetable.cycles) {
    for (auto& stretch : stretches) visit(stretch.head.node);
  }
  for (auto& [place, nodes] : timetable.feeds) {
    for (auto& node : nodes) visit(node);
  }
}

}  // namespace vgpu
