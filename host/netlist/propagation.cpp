#include "netlist/propagation.h"

#include <algorithm>
#include <set>

#include "support/errors.h"

namespace vgpu {
namespace {

using Kind = Gate::Kind;

constexpr size_t max_design_nodes = 20'000'000;

[[noreturn]] void fail_on_second_driver(const Netlist& netlist, Bit bit, const Cell* cell) {
  for (const auto& [name, net] : netlist.nets) {
    if (std::ranges::count(net.bits, bit) != 0)
      throw InputError("the net {} ({}) has more than one driver", name, net.source);
  }
  throw InputError("{} drives a bit that has another driver", cell != nullptr ? cell->describe() : "a port");
}

}  // namespace

Propagation::Propagation(Netlist& netlist, Circuit& circuit)
    : gates_(make_gates(netlist)),
      words_(circuit),
      signals_(netlist.bit_count),
      drivers_(netlist.bit_count, no_gate),
      readers_(netlist.bit_count),
      is_queued_(gates_.gates.size()) {
  std::set<Bit> inputs;
  for (const auto& [name, net] : netlist.nets) {
    if (net.is_input) inputs.insert(net.bits.begin(), net.bits.end());
  }
  for (u32 index = 0; index < gates_.gates.size(); ++index) {
    const Gate& gate = gates_.gates[index];
    for (const Bit bit : gate.output) {
      if (bit <= unknown_bit) continue;  // an output that was left open
      if (drivers_[bit] != no_gate || inputs.contains(bit)) fail_on_second_driver(netlist, bit, gate.cell);
      drivers_[bit] = index;
    }
    for (const Bits& input : gate.inputs) {
      for (const Bit bit : input) {
        if (readers_[bit].empty() || readers_[bit].back() != index) readers_[bit].push_back(index);
      }
    }
  }
  signals_[zero_bit] = words_.constant(false);
  signals_[one_bit] = words_.constant(true);
  signals_[unknown_bit] = words_.unknown_signal();
}

void Propagation::set(Bit bit, const Signal& signal) {
  if (signals_[bit].kind != Signal::Kind::pending) return;
  signals_[bit] = signal;
  for (const u32 reader : readers_[bit]) {
    if (!is_queued_[reader]) queue_.push_back(reader);
    is_queued_[reader] = true;
  }
}

void Propagation::run() {
  for (Bit bit = 0; bit < signals_.size(); ++bit) {
    if (drivers_[bit] == no_gate) set(bit, words_.unknown_signal());
  }
  // Whole words first, to keep their structure. What is left then may only look like a loop, as when a carry vector
  // feeds itself one bit further up, so it is tried bit by bit.
  for (const bool waits_for_whole_words : {true, false}) {
    queue_.clear();
    for (u32 index = 0; index < gates_.gates.size(); ++index) queue_.push_back(index);
    is_queued_.assign(gates_.gates.size(), true);
    settle(waits_for_whole_words);
  }
}

void Propagation::settle(bool waits_for_whole_words) {
  while (!queue_.empty()) {
    const Gate& gate = gates_.gates[queue_.front()];
    is_queued_[queue_.front()] = false;
    queue_.pop_front();
    gate.is_bitwise() ? try_bitwise_gate(gate, waits_for_whole_words) : try_word_gate(gate);
    if (words_.build.circuit().size() > max_design_nodes)
      throw InputError("the design needs more than {} nodes", max_design_nodes);
  }
}

void Propagation::try_word_gate(const Gate& gate) {
  if (gate.kind == Kind::latch || gate.output.empty() || signals_[gate.output[0]].kind != Signal::Kind::pending) return;
  std::vector<Signals> inputs;
  const Signal* clock = nullptr;
  for (const Bits& bits : gate.inputs) {
    Signals& input = inputs.emplace_back();
    for (const Bit bit : bits) {
      if (signals_[bit].kind == Signal::Kind::pending) return;
      if (signals_[bit].is_clock()) clock = &signals_[bit];
      input.push_back(signals_[bit]);
    }
  }
  Signals output;
  if (clock == nullptr) {
    output = evaluate_word_gate(gate, inputs, words_);
  } else {
    const bool passes = inputs[0].size() == 1 && gate.output.size() == 1 &&
                        (gate.operation == "$logic_not" || gate.operation == "$reduce_or");
    output.assign(gate.output.size(), {passes ? clock->kind : Signal::Kind::gated_clock, 0, clock->index});
  }
  for (size_t i = 0; i < output.size(); ++i) set(gate.output[i], output[i]);
}

// The output bit where it needs no new node. A pending result means that it waits for that one input.
std::optional<Signal> Propagation::shortcut(const Gate& gate, size_t position) {
  const auto input = [&](size_t which) -> const Signal& { return signals_[gate.inputs[which][position]]; };
  const auto is = [&](size_t which, bool value) { return input(which) == words_.constant(value); };
  if (gate.kind == Kind::copy) return input(0);
  if (gate.kind == Kind::multiplex && (is(2, false) || is(2, true))) return input(is(2, true) ? 1 : 0);
  if (gate.kind == Kind::bit_and || gate.kind == Kind::bit_or) {
    const bool dominant = gate.kind == Kind::bit_or;
    if (is(0, dominant) || is(1, dominant)) return words_.constant(dominant);
    if (is(0, !dominant) || is(1, !dominant)) return input(is(0, !dominant) ? 1 : 0);
  }
  for (size_t which = 0; which < gate.inputs.size(); ++which) {
    if (input(which).kind == Signal::Kind::pending) return Signal();
  }
  if (gate.kind == Kind::multiplex && input(0) == input(1)) return input(0);
  for (size_t which = 0; which < gate.inputs.size(); ++which) {
    if (input(which).is_clock())
      return gate.kind == Kind::invert ? input(0) : Signal{Signal::Kind::gated_clock, 0, input(which).index};
  }
  return std::nullopt;
}

// Whether a position can be computed in one operation with the position below it.
bool Propagation::continues(const Gate& gate, size_t position) const {
  for (size_t which = 0; which < gate.inputs.size(); ++which) {
    const Signal& below = signals_[gate.inputs[which][position - 1]];
    const Signal& own = signals_[gate.inputs[which][position]];
    const bool is_next = own.node == below.node && own.index == below.index + 1;
    const bool fits =
        which == 2 ? own == below : own == below || is_next || (words_.is_constant(own) && words_.is_constant(below));
    if (!fits || own.unknown != below.unknown) return false;
  }
  return true;
}

void Propagation::try_bitwise_gate(const Gate& gate, bool waits_for_whole_words) {
  constexpr size_t longest_stretch = 120;
  const size_t width = gate.output.size();
  std::vector<bool> needs_node(width);
  bool is_waiting = false;
  for (size_t i = 0; i < width; ++i) {
    if (signals_[gate.output[i]].kind != Signal::Kind::pending) continue;
    const std::optional<Signal> known = shortcut(gate, i);
    needs_node[i] = !known;
    if (known && known->kind != Signal::Kind::pending) set(gate.output[i], *known);
    is_waiting |= known && known->kind == Signal::Kind::pending;
  }
  if (is_waiting && waits_for_whole_words) return;
  for (size_t first = 0, end = 1; first < width; first = end++) {
    if (!needs_node[first]) continue;
    while (end < width && end - first < longest_stretch && needs_node[end] && continues(gate, end)) ++end;
    evaluate_stretch(gate, first, end);
  }
}

void Propagation::evaluate_stretch(const Gate& gate, size_t first, size_t end) {
  Simplifier& build = words_.build;
  const auto operand = [&](size_t which) {
    Signals bits;
    for (size_t i = first; i < (which == 2 ? first + 1 : end); ++i) bits.push_back(signals_[gate.inputs[which][i]]);
    return words_.join(bits, false);
  };
  Number result = operand(0);
  if (gate.kind == Kind::invert) {
    result.value = build.make(Op::subtract, build.constant(BigInt::power_of_two(end - first) - 1), result.value);
  } else if (const Number other = operand(1); gate.kind == Kind::multiplex) {
    const Number select = operand(2);
    result = {build.make(Op::select, select.value, other.value, result.value),
              words_.any(select.unknown, build.make(Op::select, select.value, other.unknown, result.unknown))};
  } else {
    const Op op = gate.kind == Kind::bit_and ? Op::bit_and : gate.kind == Kind::bit_or ? Op::bit_or : Op::bit_xor;
    // An x does not get through where the other operand is known and decides every bit.
    const auto passes = [&](const Number& own, const Number& rest) {
      if (op == Op::bit_xor || own.unknown == words_.zero) return own.unknown;
      const NodeId decides =
          build.with_constant(Op::equal, rest.value, op == Op::bit_and ? 0 : BigInt::power_of_two(end - first) - 1);
      return build.make(Op::bit_and, own.unknown, words_.any(rest.unknown, build.is_zero(decides)));
    };
    const NodeId from_first = passes(result, other);
    const NodeId unknown = words_.any(from_first, passes(other, result));
    result = {build.make(op, result.value, other.value), unknown};
  }
  const Signals bits = words_.split(result, end - first);
  for (size_t i = first; i < end; ++i) set(gate.output[i], bits[i - first]);
}

Bits Propagation::pending_inputs(Bit bit) const {
  const Gate& gate = gates_.gates[drivers_[bit]];
  const size_t position = std::ranges::find(gate.output, bit) - gate.output.begin();
  Bits bits;
  for (size_t which = 0; which < gate.inputs.size(); ++which) {
    const Bits& input = gate.inputs[which];
    const bool is_deselected =
        gate.kind == Kind::multiplex && which < 2 && signals_[gate.inputs[2][position]] == words_.constant(which == 0);
    if (is_deselected) continue;
    bits.insert(bits.end(), input.begin() + static_cast<i64>(gate.is_bitwise() ? position : 0),
                gate.is_bitwise() ? input.begin() + static_cast<i64>(position) + 1 : input.end());
  }
  std::erase_if(bits, [&](Bit input) { return signals_[input].kind != Signal::Kind::pending; });
  return bits;
}

Propagation::Blockage Propagation::blockage_of(Bit pending) const {
  Bits path;
  for (std::set<Bit> seen; seen.insert(pending).second;) {
    path.push_back(pending);
    const Bits inputs = pending_inputs(pending);
    if (inputs.empty()) return {{path.rbegin(), path.rend()}, gates_.gates[drivers_[pending]].cell, true};
    pending = inputs[0];
  }
  Blockage loop{{std::ranges::find(path, pending), path.end()}};
  for (const Bit bit : loop.bits) {
    const Cell* cell = gates_.gates[drivers_[bit]].cell;
    if (cell != nullptr && (loop.cell == nullptr || !cell->source.empty())) loop.cell = cell;
  }
  return loop;
}

bool Propagation::holds_only_constants(Bit pending) const {
  std::set<Bit> seen{pending};
  for (Bits open{pending}; !open.empty();) {
    const Bit bit = open.back();
    open.pop_back();
    if (bit <= unknown_bit) continue;
    if (drivers_[bit] == no_gate) return false;
    const Gate& gate = gates_.gates[drivers_[bit]];
    if (gate.kind != Kind::copy && gate.kind != Kind::multiplex) return false;
    const size_t position = std::ranges::find(gate.output, bit) - gate.output.begin();
    for (size_t which = 0; which < std::min<size_t>(gate.inputs.size(), 2); ++which) {
      if (seen.insert(gate.inputs[which][position]).second) open.push_back(gate.inputs[which][position]);
    }
  }
  return true;
}

}  // namespace vgpu
