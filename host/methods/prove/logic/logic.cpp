#include "methods/prove/logic/logic.h"

#include <algorithm>

namespace vgpu {

Literal Logic::variable() {
  gates_.push_back({Kind::variable, {Literal(variables_++)}});
  return literal_of(gates_.size() - 1);
}

Literal Logic::add(Kind kind, Literal a, Literal b) {
  // The order of the operands tells the two kinds apart.
  const u64 key = kind == Kind::conjunction ? key_of_pair(a, b) : key_of_pair(b, a);
  if (const GateId found = known_.find(key); found != FlatMap::absent) return literal_of(found);
  known_.insert(key, gates_.size());
  gates_.push_back({kind, {a, b}, 1 + std::max(gates_[gate_of(a)].depth, gates_[gate_of(b)].depth)});
  return literal_of(gates_.size() - 1);
}

Literal Logic::both(Literal a, Literal b) {
  if (a > b) std::swap(a, b);
  if (a == never || a == negated(b)) return never;
  return a == always || a == b ? b : add(Kind::conjunction, a, b);
}

Literal Logic::differ(Literal a, Literal b) {
  const bool negates = is_negated(a) != is_negated(b);
  const GateId low = std::min(gate_of(a), gate_of(b));
  const GateId high = std::max(gate_of(a), gate_of(b));
  if (low == high) return negated(never, negates);
  if (low == 0) return negated(literal_of(high), negates);
  if (const auto [left, right] = gates_[high].operands;
      gates_[high].kind == Kind::parity && (gate_of(left) == low || gate_of(right) == low))
    return negated(gate_of(left) == low ? right : left, negates);
  return negated(add(Kind::parity, literal_of(low), literal_of(high)), negates);
}

Literal Logic::choose(Literal condition, Literal if_set, Literal otherwise) {
  if (condition == always || if_set == otherwise) return if_set;
  if (condition == never) return otherwise;
  if (if_set == negated(otherwise)) return differ(condition, otherwise);
  const Literal taken = both(condition, if_set);
  return either(taken, both(negated(condition), otherwise));
}

u64 Logic::hash() const {
  u64 sum = 0;
  for (const Gate& gate : gates_)
    sum = scrambled(sum + key_of_pair(gate.operands[0], gate.operands[1]) + static_cast<u8>(gate.kind));
  return sum;
}

std::vector<GateId> Logic::cone(std::span<const Literal> roots) const {
  std::vector<bool> is_reached(gates_.size());
  for (const Literal root : roots) is_reached[gate_of(root)] = true;
  std::vector<GateId> found;
  for (GateId id = gates_.size(); --id > 0;) {
    if (!is_reached[id]) continue;
    found.push_back(id);
    if (!gates_[id].has_operands()) continue;
    for (const Literal operand : gates_[id].operands) is_reached[gate_of(operand)] = true;
  }
  std::ranges::reverse(found);
  return found;
}

std::vector<u64> Logic::evaluate(std::span<const u64> variables) const {
  std::vector<u64> values(gates_.size());
  for (GateId id = 1; id < gates_.size(); ++id) {
    const auto [a, b] = gates_[id].operands;
    values[id] = gates_[id].kind == Kind::variable ? variables[a]
                 : gates_[id].kind == Kind::parity ? value_of(values, a) ^ value_of(values, b)
                                                   : value_of(values, a) & value_of(values, b);
  }
  return values;
}

}  // namespace vgpu
