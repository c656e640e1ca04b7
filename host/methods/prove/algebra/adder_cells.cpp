#include "methods/prove/algebra/adder_cells.h"

#include <algorithm>

namespace vgpu {
namespace {

// The column whose majority is the cut's function.
std::optional<Column> as_majority(const Cut& cut) {
  for (u32 signs = 0; signs < 8 && cut.leaves.size() > 1; ++signs) {
    Column column{};
    std::array<u8, 3> tables{};
    for (size_t index = 0; index < 3; ++index) {
      const bool negates = (signs >> index & 1) != 0;
      const bool is_leaf = index < cut.leaves.size();
      column[index] = negated(is_leaf ? literal_of(cut.leaves[index]) : never, negates);
      tables[index] = (is_leaf ? leaf_tables[index] : 0) ^ (negates ? 0xFF : 0);
    }
    if (cut.table == ((tables[0] & tables[1]) | (tables[2] & (tables[0] | tables[1])))) return column;
  }
  return std::nullopt;
}

// The cut's tables where one of its leaves is 0, and where that is 1.
std::array<u8, 2> cofactors_of(const Cut& cut, size_t leaf) {
  const u32 distance = 1U << leaf;
  const u32 low = cut.table & ~leaf_tables[leaf] & 0xFFU;
  const u32 high = cut.table & leaf_tables[leaf];
  return {static_cast<u8>(low | low << distance), static_cast<u8>(high | high >> distance)};
}

// The leaves whose XOR has this table, and whether that is negated. Nothing if the table is not linear.
std::optional<std::pair<std::vector<GateId>, bool>> as_linear(const Cut& cut, u8 table) {
  const bool negates = (table & 1) != 0;
  std::vector<GateId> leaves;
  u8 made = negates ? 0xFF : 0;
  for (size_t index = 0; index < cut.leaves.size(); ++index) {
    if (((table >> (1U << index) & 1) != 0) == negates) continue;
    leaves.push_back(cut.leaves[index]);
    made ^= leaf_tables[index];
  }
  return made == table ? std::optional(std::pair(leaves, negates)) : std::nullopt;
}

// A choice between a bit and that bit plus a carry has folded to the bit plus a product. This puts the sum back.
Logic with_folded_choices(Logic logic) {
  for (const std::vector<Cut>& cuts : cuts_of(logic)) {
    for (const Cut& cut : cuts) {
      for (size_t leaf = 0; leaf < 3 && cut.leaves.size() == 3; ++leaf) {
        const auto [low, high] = cofactors_of(cut, leaf);
        const std::array sides{as_linear(cut, low), as_linear(cut, high)};
        if (!sides[0] || !sides[1] || sides[0]->first.size() + sides[1]->first.size() != 3) continue;
        const std::vector<GateId>& pair = sides[sides[0]->first.size() == 2 ? 0 : 1]->first;
        logic.differ(literal_of(pair[0]), literal_of(pair[1]));
      }
    }
  }
  return logic;
}

// Whether the cut's function is the negation of its leaves' XOR. Nothing if it is neither that nor the XOR.
std::optional<bool> as_parity(const Cut& cut) {
  const auto linear = as_linear(cut, cut.table);
  return linear && linear->first == cut.leaves ? std::optional(linear->second) : std::nullopt;
}

Column complement_of(Column column) {
  for (Literal& bit : column) bit = negated(bit);
  return column;
}

}  // namespace

AdderCells::AdderCells(Logic logic) : readers_(logic.size()) {
  for (GateId id = 1; id < logic.size(); ++id) {
    for (const Literal operand : logic[id].has_operands() ? std::span(logic[id].operands) : std::span<const Literal>())
      ++readers_[gate_of(operand)];
  }
  logic_ = with_folded_choices(std::move(logic));
  cuts_ = cuts_of(logic_);
  readers_.resize(logic_.size());
  for (GateId id = 1; id < logic_.size(); ++id) {
    for (const Cut& cut : cuts_[id]) {
      if (const auto negates = as_parity(cut)) sums_.emplace(cut.leaves, negated(literal_of(id), *negates));
      if (cut.leaves.size() == 3 && as_majority(cut)) carries_.emplace(cut.leaves, *as_majority(cut));
    }
  }
}

// A full adder goes before a half adder. Of several, the one on the earliest gates hides the most.
std::optional<Column> AdderCells::column_of_carry(Literal carry) const {
  const Cut* best = nullptr;
  const auto rank = [](const Cut& cut) { return std::pair(cut.leaves.size(), ~cut.leaves.back()); };
  for (const Cut& cut : cuts_[gate_of(carry)]) {
    if ((best == nullptr || rank(cut) > rank(*best)) && as_majority(cut)) best = &cut;
  }
  if (best == nullptr) return std::nullopt;
  return is_negated(carry) ? complement_of(*as_majority(*best)) : as_majority(*best);
}

std::optional<Column> AdderCells::full_adder_of(GateId sum) const {
  for (const Cut& cut : cuts_[sum]) {
    if (carries_.contains(cut.leaves) && as_parity(cut)) return carries_.at(cut.leaves);
  }
  return std::nullopt;
}

// The highest column of an adder has no carry to show its three bits.
Column AdderCells::column_of_sum(GateId gate) const {
  if (const auto column = full_adder_of(gate)) return *column;
  const auto [a, b] = logic_[gate].operands;
  for (const auto& [inner, other] : {std::pair(a, b), std::pair(b, a)}) {
    const Logic::Gate& own = logic_[gate_of(inner)];
    if (own.kind == Logic::Kind::parity && readers_[gate_of(inner)] == 1 && !column_of_carry(inner) &&
        !full_adder_of(gate_of(inner)))
      return {own.operands[0], own.operands[1], other};
  }
  return {a, b, never};
}

Column AdderCells::with_carry_last(Column column) const {
  std::ranges::sort(column, {}, [&](Literal bit) {
    return std::tuple(column_of_carry(bit).has_value(), logic_[gate_of(bit)].depth, gate_of(bit));
  });
  return column;
}

Literal AdderCells::sum_of(const Column& column) const {
  std::vector<GateId> leaves;
  bool negates = false;
  for (const Literal bit : column) {
    if (gate_of(bit) != 0) leaves.push_back(gate_of(bit));
    negates = negates != is_negated(bit);
  }
  std::ranges::sort(leaves);
  const auto found = sums_.find(leaves);
  return found == sums_.end() ? no_literal : negated(found->second, negates);
}

AdderChain AdderCells::chain_up_to(GateId gate) const {
  const std::optional<Column> top = column_of_carry(literal_of(gate));
  AdderChain chain{{with_carry_last(top ? *top : column_of_sum(gate))}};
  while (const auto below = column_of_carry(chain.columns.back()[2])) chain.columns.push_back(with_carry_last(*below));
  std::ranges::reverse(chain.columns);
  // The complements of all bits are a chain too. Every gate of an adder must come to the same one of the two.
  const bool is_complement = is_negated(chain.columns[0][2]);
  for (Column& column : chain.columns) {
    if (is_complement) column = complement_of(column);
    chain.sums.push_back(sum_of(column));
  }
  if (top) {
    chain.sums.push_back(negated(literal_of(gate), is_complement));
  } else {
    // Another gate may have the same XOR, and this one is asked for.
    const Column& column = chain.columns.back();
    const bool is_odd = std::ranges::count_if(column, is_negated) % 2 != 0;
    std::vector<GateId> leaves;
    for (const Literal bit : column) {
      if (gate_of(bit) != 0) leaves.push_back(gate_of(bit));
    }
    std::ranges::sort(leaves);
    const auto cut = std::ranges::find(cuts_[gate], leaves, &Cut::leaves);
    const auto negates = cut != cuts_[gate].end() ? as_parity(*cut) : std::nullopt;
    chain.sums.back() = negates ? negated(literal_of(gate), *negates != is_odd) : no_literal;
  }
  return chain;
}

// A constant, a leaf, or the gate that is the XOR of two leaves.
Literal AdderCells::literal_with(const Cut& cut, u8 table) const {
  const auto linear = as_linear(cut, table);
  if (!linear) return no_literal;
  const auto& [leaves, negates] = *linear;
  if (leaves.size() < 2) return negated(leaves.empty() ? never : literal_of(leaves[0]), negates);
  const auto found = sums_.find(leaves);
  return found == sums_.end() ? no_literal : negated(found->second, negates);
}

std::map<GateId, std::array<Literal, 2>> AdderCells::choices_of(GateId gate) const {
  std::map<GateId, std::array<Literal, 2>> choices;
  for (const Cut& cut : cuts_[gate]) {
    for (size_t index = 0; index < cut.leaves.size(); ++index) {
      const auto [low, high] = cofactors_of(cut, index);
      const std::array both{literal_with(cut, low), literal_with(cut, high)};
      // A later cut reaches further down, where a multiplexer's inputs are.
      if (std::ranges::count(both, no_literal) == 0) choices[cut.leaves[index]] = both;
    }
  }
  return choices;
}

}  // namespace vgpu
