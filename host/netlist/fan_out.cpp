#include "netlist/fan_out.h"

#include <algorithm>
#include <numeric>

namespace vgpu {

FanOut::FanOut(const Propagation& bits) : bits_(bits) {
  const auto is_fixed = [&](Bit bit) { return bit <= unknown_bit || bits.is_known_constant(bit); };
  auto nodes = static_cast<u32>(bits.bit_count());
  for (const Gate& gate : bits.gates().gates) {
    const u32 hub = gate.is_bitwise() ? 0 : nodes++;
    for (size_t position = 0; position < gate.output.size(); ++position) {
      const Bit output = gate.output[position];
      if (is_fixed(output)) continue;
      if (!gate.is_bitwise()) edges_.push_back({hub, output, false});
      for (size_t which = 0; which < gate.inputs.size() && gate.is_bitwise(); ++which) {
        if (bits.is_deselected(gate, which, position) && bits[output].kind != Signal::Kind::pending) continue;
        const bool is_delayed = gate.kind == Gate::Kind::flip_flop ||
                                (gate.kind == Gate::Kind::latch && !bits.is_known_constant(gate.inputs[1][0]));
        edges_.push_back({gate.inputs[which][position], output, is_delayed});
      }
    }
    for (size_t which = 0; which < gate.inputs.size() && !gate.is_bitwise(); ++which) {
      for (const Bit input : gate.inputs[which]) edges_.push_back({input, hub, false});
    }
  }
  std::ranges::sort(edges_, {}, &Edge::from);
  first_.resize(nodes + 1);
  for (const Edge& edge : edges_) ++first_[edge.from + 1];
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
}

std::vector<bool> FanOut::reached_from(const Bits& sources) const {
  std::vector<bool> is_reached(first_.size());
  for (const Bit source : sources) is_reached[source] = true;
  for (Bits open = sources; !open.empty();) {
    const u32 node = open.back();
    open.pop_back();
    for (const Edge& edge : edges_from(node)) {
      if (!is_reached[edge.to]) open.push_back(edge.to);
      is_reached[edge.to] = true;
    }
  }
  return is_reached;
}

std::optional<FanOut::Meeting> FanOut::find_two_latencies(const Bits& sources) {
  visits_.resize(first_.size(), {zero_bit, 0});
  for (const Bit source : sources) {
    visits_[source] = {source, 0};
    for (Bits open{source}; !open.empty();) {
      const u32 node = open.back();
      open.pop_back();
      for (const Edge& edge : edges_from(node)) {
        const bool is_hub = edge.to >= bits_.bit_count();
        if ((is_hub && edges_from(edge.to).empty()) || (!is_hub && bits_[edge.to].kind != Signal::Kind::data)) continue;
        const u32 latency = visits_[node].second + (edge.is_delayed ? 1 : 0);
        auto& [visitor, known] = visits_[edge.to];
        if (visitor == source && known != latency) return Meeting{std::min(known, latency), std::max(known, latency)};
        if (visitor != source) open.push_back(edge.to);
        visits_[edge.to] = {source, latency};
      }
    }
  }
  return std::nullopt;
}

}  // namespace vgpu
