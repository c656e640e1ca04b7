// How a clock passes through gates and latches. It stays a clock where the other inputs are constants that let it
// through.
#include <algorithm>

#include "front_ends/netlist/propagation.h"

namespace vgpu {
namespace {

Signal gated(const Signal& clock) { return {Signal::Kind::gated_clock, {}, clock.index}; }

// The signal's value while `clock` has that level, if it is a constant or that clock.
std::optional<bool> value_at(const Signal& signal, const Signal& clock, bool level, const Words& words) {
  if (signal.kind == Signal::Kind::clock && signal.index == clock.index) return level != (signal.node != clock.node);
  if (signal == words.constant(false) || signal == words.constant(true)) return signal == words.constant(true);
  return std::nullopt;
}

Signal follower(const Signal& clock, std::optional<bool> when_low, std::optional<bool> when_high) {
  if (clock.kind != Signal::Kind::clock || !when_low || !when_high || when_low == when_high) return gated(clock);
  return {Signal::Kind::clock, *when_high ? clock.node : NodeId(1 - clock.node), clock.index};
}

}  // namespace

Signal Propagation::through_clocked_bit(const Gate& gate, size_t position, const Signal& clock) const {
  const auto output_at = [&](bool level) -> std::optional<bool> {
    std::array<bool, 3> in{};
    for (size_t which = 0; which < gate.inputs.size(); ++which) {
      const auto value = value_at(signals_[gate.inputs[which][position]], clock, level, words_);
      if (!value) return std::nullopt;
      in[which] = *value;
    }
    using enum Gate::Kind;
    return gate.kind == invert    ? !in[0]
           : gate.kind == bit_and ? in[0] && in[1]
           : gate.kind == bit_or  ? in[0] || in[1]
           : gate.kind == bit_xor ? in[0] != in[1]
                                  : in[in[2] ? 1 : 0];
  };
  return follower(clock, output_at(false), output_at(true));
}

Signals Propagation::through_clocked_word(const Gate& gate, const std::vector<Signals>& inputs, const Signal& clock) {
  std::array<Signals, 2> outputs;
  for (const bool level : {false, true}) {
    std::vector<Signals> fixed = inputs;
    for (Signals& input : fixed) {
      for (Signal& bit : input) {
        const auto value = value_at(bit, clock, level, words_);
        if (!value) return Signals(gate.output.size(), gated(clock));
        bit = words_.constant(*value);
      }
    }
    outputs[level] = evaluate_word_gate(gate, fixed, words_);
  }
  Signals output;
  for (size_t i = 0; i < gate.output.size(); ++i) {
    output.push_back(
        follower(clock, value_at(outputs[0][i], clock, false, words_), value_at(outputs[1][i], clock, true, words_)));
  }
  return output;
}

// Yosys puts a latch's condition in front of its data too, as multiplexers with x on the other side.
Signal Propagation::through_latch(Bit data, const Signal& enable) const {
  if (enable == words_.constant(true)) return signals_[data];
  if (enable.kind != Signal::Kind::clock) return {};
  while (signals_[data].kind == Signal::Kind::gated_clock) {
    const Gate& gate = *driver(data);
    std::optional<bool> side;
    if (gate.kind == Gate::Kind::copy) side = false;
    if (gate.kind == Gate::Kind::multiplex)
      side = value_at(signals_[gate.inputs[2][positions_[data]]], enable, true, words_);
    if (!side) break;
    data = gate.inputs[*side ? 1 : 0][positions_[data]];
  }
  return signals_[data];
}

}  // namespace vgpu
