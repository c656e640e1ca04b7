// The design becomes a graph with a node for each bit and a hub for each gate. A bitwise gate links the bits of each
// position. Any other gate links all inputs to all outputs through its hub, so the edges grow with the gate's pins and
// not with their square. The graph may link bits that do not affect each other, which errs toward calling a bit
// reached. Reach costs two walks of the graph for all sources together. Latencies cost a walk for each source: if every
// edge agrees with the latency at which its end was first reached, then all paths agree.
#include "front_ends/netlist/fan_out.h"

#include <algorithm>
#include <numeric>

#include "support/stopping.h"

namespace vgpu {

FanOut::FanOut(const Propagation& bits) : bits_(bits) {
  auto hub = static_cast<u32>(bits.bit_count());
  for (const Gate& gate : bits.gates().gates) {
    bool is_constant = true;
    for (size_t position = 0; position < gate.output.size(); ++position) {
      const Bit output = gate.output[position];
      if (output <= unknown_bit) continue;
      const bool varies = !bits.is_known_constant(output);
      is_constant &= !varies;
      if (!gate.is_bitwise()) edges_.push_back({hub, output, varies, false});
      for (size_t which = 0; which < gate.inputs.size() && gate.is_bitwise(); ++which) {
        const bool is_delayed = gate.kind == Gate::Kind::flip_flop ||
                                (gate.kind == Gate::Kind::latch && !bits.is_known_constant(gate.inputs[1][0]));
        edges_.push_back(
            {gate.inputs[which][position], output, varies && !bits.is_deselected(gate, which, position), is_delayed});
      }
    }
    // An XOR of words passes nothing from bit to bit, but its inputs meet in one word all the same.
    for (size_t which = 0; which < gate.inputs.size() && (!gate.is_bitwise() || gate.kind == Gate::Kind::bit_xor);
         ++which) {
      for (const Bit input : gate.inputs[which]) edges_.push_back({input, hub, !is_constant, false});
    }
    ++hub;
  }
  std::ranges::sort(edges_, {}, &Edge::from);
  first_.resize(hub + 1);
  for (const Edge& edge : edges_) ++first_[edge.from + 1];
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
}

std::vector<bool> FanOut::reached_from(const Bits& sources) const {
  std::vector<bool> is_reached = walk(sources, true);
  const std::vector<bool> is_connected = walk(sources, false);
  for (Bit bit = 0; bit < bits_.bit_count(); ++bit) {
    if (bits_.was_pending(bit)) is_reached[bit] = is_connected[bit] && !bits_.is_known_constant(bit);
  }
  return is_reached;
}

std::vector<bool> FanOut::walk(const Bits& sources, bool is_cut_by_constants) const {
  std::vector<bool> is_reached(first_.size());
  for (const Bit source : sources) is_reached[source] = true;
  for (Bits open = sources; !open.empty();) {
    const u32 node = open.back();
    open.pop_back();
    for (const Edge& edge : edges_from(node)) {
      if (is_cut_by_constants && !edge.is_live) continue;
      if (!is_reached[edge.to]) open.push_back(edge.to);
      is_reached[edge.to] = true;
    }
  }
  return is_reached;
}

std::optional<FanOut::Meeting> FanOut::find_two_latencies(const Bits& sources) {
  visits_.resize(first_.size(), {zero_bit, 0});
  for (const Bit source : sources) {
    throw_if_stopped();
    visits_[source] = {source, 0};
    for (Bits open{source}; !open.empty();) {
      const u32 node = open.back();
      open.pop_back();
      for (const Edge& edge : edges_from(node)) {
        if (!edge.is_live || (edge.to < bits_.bit_count() && bits_[edge.to].kind != Signal::Kind::data)) continue;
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
