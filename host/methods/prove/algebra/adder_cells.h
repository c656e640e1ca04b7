// Reads gates as the columns of ripple adders, and as multiplexers.
//
// A cut's truth table proves each reading. Where a gate can be read in several ways, all are exact, and the choice only
// decides how well the words that come of it suit the bounds.
#pragma once

#include <map>
#include <optional>

#include "methods/prove/logic/cuts.h"

namespace vgpu {

// Three bits that are added. A half adder has a constant among them.
using Column = std::array<Literal, 3>;

// The sum of some columns, lowest first. The last bit of each column but the lowest is the carry of the one below.
struct AdderChain {
  std::vector<Column> columns;
  std::vector<Literal> sums;  // its bits up to the last carry, with `no_literal` for one that no gate has
};

class AdderCells {
 public:
  // Keeps the logic, with some gates more.
  explicit AdderCells(Logic logic);

  const Logic& logic() const { return logic_; }

  // A chain that has the gate, or its negation, among its sums. The gate must have operands.
  AdderChain chain_up_to(GateId gate) const;

  // For each gate that can select between two gates or constants, those two: where it is 0, and where it is 1.
  std::map<GateId, std::array<Literal, 2>> choices_of(GateId gate) const;

 private:
  std::optional<Column> column_of_carry(Literal carry) const;
  std::optional<Column> full_adder_of(GateId sum) const;
  Column column_of_sum(GateId gate) const;
  Column with_carry_last(Column column) const;
  Literal literal_with(const Cut& cut, u8 table) const;
  Literal sum_of(const Column& column) const;

  Logic logic_;
  std::vector<std::vector<Cut>> cuts_;
  std::vector<u32> readers_;
  std::map<std::vector<GateId>, Literal> sums_;    // by the leaves whose XOR each is
  std::map<std::vector<GateId>, Column> carries_;  // by three leaves of which some gate is a majority
};

}  // namespace vgpu
