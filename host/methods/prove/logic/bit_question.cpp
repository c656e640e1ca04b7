#include "methods/prove/logic/bit_question.h"

#include <algorithm>
#include <numeric>

namespace vgpu {

size_t BitQuestion::bits(Part part) const { return std::ranges::count(variables, part, &Variable::part); }

size_t BitQuestion::masked_gates() const {
  std::vector<bool> is_masked(logic.size());
  for (GateId id = 1; id < logic.size(); ++id) {
    const auto [a, b] = logic[id].operands;
    is_masked[id] = logic[id].has_operands() ? is_masked[gate_of(a)] || is_masked[gate_of(b)]
                                             : variables[logic[id].variable()].part == Part::mask;
  }
  return std::ranges::count(is_masked, true);
}

BigInt BitQuestion::tuples(Part part) const {
  size_t free_bits = 0;
  std::map<InputId, BigInt> bound;
  for (const Variable& variable : variables) {
    if (variable.part != part) continue;
    free_bits += variable.is_free ? 1 : 0;
    if (!variable.is_free) bound[variable.input] = sizes.at(variable.input);
  }
  BigInt count = BigInt::power_of_two(free_bits);
  for (const auto& [input, size] : bound) count *= size >> size.trailing_zeros();
  return count;
}

std::vector<u32> BitQuestion::from_the_top() const {
  std::vector<u32> sequence(variables.size());
  std::iota(sequence.begin(), sequence.end(), 0);
  std::ranges::sort(sequence, {}, [&](u32 index) { return std::pair(variables[index].input, ~variables[index].bit); });
  return sequence;
}

void BitQuestion::set(Valuation& valuation, Part part, const std::function<BigInt(const BigInt&)>& pick) const {
  std::map<InputId, std::vector<size_t>> by_input;
  for (size_t index = 0; index < variables.size(); ++index) {
    if (variables[index].part == part) by_input[variables[index].input].push_back(index);
  }
  for (const auto& [input, own] : by_input) {
    const auto bit_of = [&](size_t index) { return variables[index].bit; };
    const u32 lowest = bit_of(std::ranges::min(own, {}, bit_of));
    const u32 width = bit_of(std::ranges::max(own, {}, bit_of)) + 1;
    // Bits below the lowest that is read are free, so they divide the size.
    const BigInt offset = pick((sizes.contains(input) ? sizes.at(input) : BigInt::power_of_two(width)) >> lowest);
    for (const size_t index : own) valuation[index] = (offset >> (bit_of(index) - lowest)).to_u64() % 2 != 0;
  }
}

std::vector<bool> BitQuestion::roots_at(const Valuation& valuation) const {
  const std::vector<u64> gates = logic.evaluate(std::vector<u64>(valuation.begin(), valuation.end()));
  std::vector<bool> values;
  for (const Literal root : roots) values.push_back(value_of(gates, root) % 2 != 0);
  return values;
}

BitQuestion BitQuestion::giving(const std::vector<bool>& value, const Valuation& valuation) const {
  BitQuestion pinned;
  std::vector<Literal> copies(logic.size(), no_literal);
  copies[0] = never;
  for (size_t index = 0; index < roots.size(); ++index) {
    const Logic::Gate& gate = logic[gate_of(roots[index])];
    if (gate.kind == Logic::Kind::variable && variables[gate.variable()].part == Part::mask)
      copies[gate_of(roots[index])] = negated(never, value[index] != is_negated(roots[index]));
  }
  for (GateId id = 1; id < logic.size(); ++id) {
    if (logic[id].has_operands()) {
      copies[id] = pinned.logic.like(logic[id], [&](GateId operand) { return copies[operand]; });
    } else if (const u32 index = logic[id].variable(); variables[index].part != Part::mask) {
      copies[id] = negated(never, valuation[index]);
    } else if (copies[id] == no_literal) {
      copies[id] = pinned.logic.variable();
      pinned.variables.emplace_back(variables[index]).is_free = true;
    }
  }
  const auto copy_of = [&](Literal literal) { return copy_in(copies, literal); };
  Literal all = always;
  for (size_t index = 0; index < roots.size(); ++index)
    all = pinned.logic.both(all, negated(copy_of(roots[index]), !value[index]));
  pinned.roots = {pinned.logic.both(all, copy_of(is_valid(Part::mask)))};
  return pinned;
}

}  // namespace vgpu
