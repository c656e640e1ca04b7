// Which bits each bit of a settled design feeds.
#pragma once

#include <optional>

#include "front_ends/netlist/propagation.h"

namespace vgpu {

class FanOut {
 public:
  explicit FanOut(const Propagation& bits);

  // By bit. Constants pass nothing on. A register that is held may have been loaded before, so for a pending bit every
  // connection counts.
  std::vector<bool> reached_from(const Bits& sources) const;

  // One of the sources reaches some bit through two different numbers of registers.
  struct Meeting {
    u32 early;
    u32 late;
  };
  std::optional<Meeting> find_two_latencies(const Bits& sources);

 private:
  struct Edge {
    u32 from;
    u32 to;
    bool is_live;  // no constant is in its way
    bool is_delayed;
  };

  std::vector<bool> walk(const Bits& sources, bool is_cut_by_constants) const;
  std::span<const Edge> edges_from(u32 node) const {
    return {edges_.data() + first_[node], edges_.data() + first_[node + 1]};
  }

  const Propagation& bits_;
  // The nodes are the bits, and then one for each gate.
  std::vector<Edge> edges_;
  std::vector<size_t> first_;
  std::vector<std::pair<Bit, u32>> visits_;  // by node: the last source that came by, and its latency
};

}  // namespace vgpu
