// A bit gets its signal once, and the gates that read the bit then join a queue. So the gates need no order, and a loop
// leaves its bits pending. A bitwise gate becomes one operation for each stretch of neighbouring bits, and a second
// node says at which points the result is x. When the queue is empty, registers that can hold only one constant get
// that constant (feedback.cpp), and all gates are tried again. Each try costs the gate's width, and a gate whose inputs
// arrive one by one may be tried once for each input bit.
#include "front_ends/netlist/propagation.h"

#include <algorithm>
#include <limits>
#include <set>

#include "support/errors.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

using Kind = Gate::Kind;

constexpr size_t max_design_nodes = 2'000'000'000;  // so that their ids fit; the memory runs out long before

[[noreturn]] void fail_on_second_driver(const Netlist& netlist, Bit bit, const Cell* cell) {
  for (const auto& [name, net] : netlist.nets) {
    if (std::ranges::count(net.bits, bit) != 0)
      throw InputError("the net {} ({}) has more than one driver", name, net.source);
  }
  throw InputError("{} drives a bit that has another driver", cell != nullptr ? cell->describe() : "a port");
}

}  // namespace

Propagation::Propagation(Gates gates, const Netlist& netlist, Circuit& circuit, Stream* stream)
    : gates_(std::move(gates)),
      initial_values_(netlist.initial_values),
      words_(circuit),
      stream_(stream),
      signals_(netlist.bit_count),
      drivers_(netlist.bit_count, no_gate),
      positions_(netlist.bit_count),
      readers_(netlist.bit_count),
      is_queued_(gates_.gates.size()) {
  std::set<Bit> inputs;
  for (const auto& [name, net] : netlist.nets) {
    if (net.is_input) inputs.insert(net.bits.begin(), net.bits.end());
  }
  for (u32 index = 0; index < gates_.gates.size(); ++index) {
    const Gate& gate = gates_.gates[index];
    for (const Bit& bit : gate.output) {
      if (bit <= unknown_bit) continue;  // an output that was left open
      if (drivers_[bit] != no_gate || inputs.contains(bit)) fail_on_second_driver(netlist, bit, gate.cell);
      drivers_[bit] = index;
      positions_[bit] = &bit - gate.output.data();
    }
    for (const Bits& input : gate.inputs) {
      for (const Bit bit : input) {
        if (readers_[bit].empty() || readers_[bit].back() != index) readers_[bit].push_back(index);
      }
    }
  }
  restart();
}

void Propagation::restart() {
  std::ranges::fill(signals_, Signal());
  was_pending_.clear();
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

Signal Propagation::delayed(Signal signal, size_t cycles) const {
  const bool is_steady = words_.is_constant(signal) && (signal.unknown == words_.zero || signal.unknown == words_.one);
  if (stream_ == nullptr || signal.kind != Signal::Kind::data || is_steady) return signal;
  if (signal.lag + cycles > std::numeric_limits<u16>::max())
    throw InputError("the pipeline has more than 65,535 stages");
  signal.lag += cycles;
  return signal;
}

// Brings the operands of a gate into one cycle, and returns that.
u16 Propagation::align(std::span<Signals> operands) {
  if (stream_ == nullptr) return 0;
  Signals all;
  for (const Signals& operand : operands) all.insert(all.end(), operand.begin(), operand.end());
  const u16 cycle = stream_->cycle_for(all);
  for (Signals& operand : operands) {
    for (Signal& signal : operand) signal = stream_->at(signal, cycle);
  }
  return cycle;
}

void Propagation::run() {
  for (Bit bit = 0; bit < signals_.size(); ++bit) {
    if (drivers_[bit] == no_gate) set(bit, words_.unknown_signal());
  }
  settle_all();
  for (const Signal& signal : signals_) was_pending_.push_back(signal.kind == Signal::Kind::pending);
  for (bool has_news = true; has_news;) {
    has_news = false;
    for (const Gate& gate : gates_.gates) {
      if (gate.kind != Kind::flip_flop && gate.kind != Kind::latch) continue;
      for (const Bit bit : gate.output) {
        const auto value = signals_[bit].kind == Signal::Kind::pending ? reset_value(bit) : std::nullopt;
        if (value) set(bit, words_.constant(*value));
        has_news |= value.has_value();
      }
    }
    if (has_news) settle_all();
  }
}

void Propagation::settle_all() {
  // Whole words first, to keep their structure. The gates that are left may only look like a loop, as when a carry
  // vector feeds itself one bit further up, so those gates are tried bit by bit.
  for (const bool waits_for_whole_words : {true, false}) {
    queue_.clear();
    for (u32 index = 0; index < gates_.gates.size(); ++index) queue_.push_back(index);
    is_queued_.assign(gates_.gates.size(), true);
    settle(waits_for_whole_words);
  }
}

void Propagation::settle(bool waits_for_whole_words) {
  for (size_t step = 1; !queue_.empty(); ++step) {
    if (step % 1024 == 0) throw_if_stopped();
    const Gate& gate = gates_.gates[queue_.front()];
    is_queued_[queue_.front()] = false;
    queue_.pop_front();
    gate.is_bitwise() ? try_bitwise_gate(gate, waits_for_whole_words) : try_word_gate(gate);
    if (words_.build.circuit().size() > max_design_nodes)
      throw InputError("the design needs more than {} nodes", max_design_nodes);
  }
}

void Propagation::try_word_gate(const Gate& gate) {
  const auto first =
      std::ranges::find_if(gate.output, [&](Bit bit) { return bit <= unknown_bit || drivers_[bit] != no_gate; });
  if (first == gate.output.end() || signals_[*first].kind != Signal::Kind::pending) return;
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
  const u16 lag = align(inputs);
  const Signals output =
      clock == nullptr ? evaluate_word_gate(gate, inputs, words_) : through_clocked_word(gate, inputs, *clock);
  for (size_t i = 0; i < output.size(); ++i) set(gate.output[i], delayed(output[i], lag));
}

// The output bit, where no new node is needed. A pending result means that the bit still waits for an input.
std::optional<Signal> Propagation::shortcut(const Gate& gate, size_t position) {
  const auto input = [&](size_t which) -> const Signal& { return signals_[gate.inputs[which][position]]; };
  const auto is = [&](size_t which, bool value) { return input(which) == words_.constant(value); };
  if (gate.kind == Kind::copy) return input(0);
  if (gate.kind == Kind::flip_flop)
    return gate.inputs.size() == 1 || input(1).kind == Signal::Kind::clock ? delayed(input(0).stored(), 1) : Signal();
  if (gate.kind == Kind::sample)
    return input(1).kind == Signal::Kind::clock ? input(0) : is(1, false) || is(1, true) ? input(2) : Signal();
  if (gate.kind == Kind::opening && input(1).kind == Signal::Kind::data) return input(2);
  if (gate.kind == Kind::latch || gate.kind == Kind::opening) return through_latch(gate.inputs[0][position], input(1));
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
    if (input(which).is_clock()) return through_clocked_bit(gate, position, input(which));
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
    if (!fits || own.unknown != below.unknown || own.lag != below.lag) return false;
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
  std::array<Signals, 3> operands;
  for (size_t which = 0; which < gate.inputs.size(); ++which) {
    for (size_t i = first; i < (which == 2 ? first + 1 : end); ++i)
      operands[which].push_back(signals_[gate.inputs[which][i]]);
  }
  const u16 lag = align(operands);
  const auto operand = [&](size_t which) { return words_.join(operands[which], false); };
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
  for (size_t i = first; i < end; ++i) set(gate.output[i], delayed(bits[i - first], lag));
}

bool Propagation::is_deselected(const Gate& gate, size_t which, size_t position) const {
  return gate.kind == Kind::multiplex && which < 2 && signals_[gate.inputs[2][position]] == words_.constant(which == 0);
}

}  // namespace vgpu
