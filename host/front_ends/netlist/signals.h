// What each bit of a netlist is in the circuit.
#pragma once

#include <span>

#include "circuit/simplifier.h"
#include "front_ends/netlist/gates.h"

namespace vgpu {

struct Signal {
  enum class Kind : u8 {
    pending,
    data,         // bit `index` of `node`, in two's complement
    clock,        // the undriven input bit `index`, inverted if `node` is 1
    gated_clock,  // anything else that depends on such a bit
  };

  Signal() = default;
  Signal(Kind own_kind, NodeId own_node, u32 own_index, NodeId is_unknown = {}, u16 own_lag = 0)
      : kind(own_kind), lag(own_lag), node(own_node), index(own_index), unknown(is_unknown) {}

  Kind kind = Kind::pending;
  u16 lag = 0;  // see stream.h
  NodeId node;
  u32 index = 0;
  NodeId unknown;  // 1 at the points where the bit is x

  bool is_clock() const { return kind >= Kind::clock; }
  // A clock that has gone through a register is no clock any more.
  Signal stored() const { return is_clock() ? Signal{Kind::gated_clock, {}, index} : *this; }
  bool operator==(const Signal&) const = default;
};

using Signals = std::vector<Signal>;

// The state in which a cycle ends. A cycle with a clock edge within it has an early state too, just before that edge.
struct When {
  When(i64 own_cycle, bool early = false) : cycle(own_cycle), is_early(early) {}

  i32 cycle;
  bool is_early;
};

// A number, and where it is x.
struct Number {
  NodeId value;
  NodeId unknown;
};

// Between bits and words. Neighbouring bits of one node stay together, so word-level structure survives.
class Words {
 public:
  explicit Words(Circuit& circuit) : build(circuit), zero(circuit.constant(0)), one(circuit.constant(1)) {}

  Signal constant(bool bit) const { return {Signal::Kind::data, bit ? one : zero, 0, zero}; }
  Signal unknown_signal() const { return {Signal::Kind::data, zero, 0, one}; }
  bool is_constant(const Signal& signal) const {
    return signal.kind == Signal::Kind::data && (signal.node == zero || signal.node == one);
  }

  // The signals must be data.
  Number join(std::span<const Signal> bits, bool is_signed);
  Signals split(const Number& number, size_t width) const;

  // The stretches of bits that `join` would add up, each as an unsigned number.
  std::vector<NodeId> stretches(std::span<const Signal> bits);

  NodeId any(NodeId a, NodeId b) { return build.make(Op::bit_or, a, b); }

  Simplifier build;
  const NodeId zero;
  const NodeId one;

 private:
  struct Stretch {
    NodeId value;
    size_t first;
  };

  std::vector<Stretch> find_stretches(std::span<const Signal> bits);
  NodeId add_up(std::span<const Stretch> parts);
};

// The value of a gate that is not bitwise, from inputs that are data.
Signals evaluate_word_gate(const Gate& gate, const std::vector<Signals>& inputs, Words& words);

}  // namespace vgpu
