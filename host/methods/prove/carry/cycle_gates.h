// One cycle of a design as gates, and the linear forms of the state that its next state reads.
//
// A domain-oriented product stores four registers, but the next cycle reads only two sums of them. Those two are a
// uniform sharing and the four are not, so it is the sums that are carried forward. An XOR tree gives one form: the sum
// of all its leaves that are stored bits.
#pragma once

#include <optional>

#include "circuit/circuit.h"
#include "methods/prove/logic/logic.h"

namespace vgpu::carry {

// What a variable stands for: a number in one of two lists.
struct Operand {
  bool is_state = false;  // and else it is the signal of that number, which is driven
  u32 index = 0;

  bool operator==(const Operand&) const = default;
};

// Each is a sum of kept bits.
using Forms = std::vector<std::vector<u32>>;

struct CycleGates {
  Logic logic;
  std::vector<Operand> operands;  // by variable; the state is the bits that the cycle before has kept
  std::vector<Literal> signals;   // a constant of either value is `never`, and a clock is `no_literal`
  size_t first_early = 0;         // among the signals: those of a cycle's early state follow its last ones
  std::vector<u32> kept;          // the signals that the next cycle gets

  // The kept bits again, with the forms as their state. These follow from the members above.
  Forms forms;
  Logic next_logic;
  std::vector<Operand> next_operands;
  std::vector<Literal> next;

  u64 hash() const;
  size_t bytes() const;
  bool operator==(const CycleGates& other) const;
};

// `operands` has the meaning of each bit of each input, and a signal without a node is a clock. Nothing if the gates
// would be more than `most_gates`. Throws Stopped.
std::optional<CycleGates> gates_of_cycle(const Circuit& circuit, const std::vector<std::vector<Operand>>& operands,
                                         std::span<const std::optional<NodeBit>> signals, size_t most_gates);

// Sets the members that follow from the others.
void find_forms(CycleGates& gates, std::vector<u32> kept);

// The way from a cycle's forms to those that follow, cut after the first products, as if registers stood there. The
// second half keeps one bit for each of the forms that follow. Nothing if no product reads another.
std::optional<std::array<CycleGates, 2>> in_halves(const CycleGates& gates, const Forms& next);

}  // namespace vgpu::carry
