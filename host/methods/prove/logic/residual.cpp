#include "methods/prove/logic/residual.h"

#include <algorithm>

namespace vgpu {

Residual::Residual(const Blasted& blasted, std::span<const NodeId> roots, const PartOf& part_of,
                   std::vector<Renewer::Step> steps)
    : blasted_(blasted), nodes_(roots.begin(), roots.end()), steps_(std::move(steps)) {
  const Logic& source = blasted.logic();
  FlatMap masks;  // by renewed gate, the variable that it stands for
  for (const auto& [mask, renewed] : steps_)
    masks.insert(renewed, source[mask].has_operands() ? masks.find(mask) : mask);
  FlatMap copies;
  copies.insert(0, never);
  const auto is_renewed = [&](GateId id) { return masks.find(id) != FlatMap::absent; };
  const auto copy_gate = [&](GateId id) {
    if (source[id].has_operands() && !is_renewed(id))
      return copies.insert(
          id, question_.logic.like(source[id], [&](GateId operand) { return Literal(copies.find(operand)); }));
    const InputBit& bit = blasted.bit_of(is_renewed(id) ? masks.find(id) : id);
    if (!bit.is_free) question_.sizes.try_emplace(bit.input, blasted.range_of(bit.input).size);
    question_.variables.push_back({bit, part_of(bit.input)});
    origins_.push_back(id);
    copies.insert(id, question_.logic.variable());
  };
  const auto copy = [&](Literal literal) {
    source.walk(
        gate_of(literal), [&](GateId id) { return copies.find(id) != FlatMap::absent; }, is_renewed, copy_gate);
    return negated(Literal(copies.find(gate_of(literal))), is_negated(literal));
  };

  std::vector<Vertex> seen = *blasted.vertices_of(roots);
  std::ranges::stable_sort(seen, {}, [&](GateId id) { return source[id].depth; });
  std::unordered_map<GateId, u32> indices;
  for (const GateId id : seen) {
    const Literal own = copy(literal_of(id));
    const auto [entry, is_new] = indices.emplace(gate_of(own), question_.roots.size());
    if (is_new) question_.roots.push_back(literal_of(gate_of(own)));
    root_indices_[id] = negated(literal_of(entry->second), is_negated(own));
  }
  std::vector<bool> is_listed(question_.roots.size());
  for (const NodeId root : roots) {
    const std::vector<Literal>& bits = *blasted.bits_of(root);
    for (auto bit = bits.rbegin(); bit != bits.rend(); ++bit) {
      if (gate_of(*bit) == 0) continue;
      const Literal digit = negated(root_indices_[gate_of(*bit)], is_negated(*bit) != (bit == bits.rbegin()));
      if (!is_listed[gate_of(digit)]) question_.digits.push_back(digit);
      is_listed[gate_of(digit)] = true;
    }
  }
  for (const auto& [input, size] : question_.sizes) {
    const Literal is_valid = copy(blasted.range_of(input).is_valid);
    Literal& all = question_.validities[static_cast<u8>(part_of(input))];
    all = question_.logic.both(all, is_valid);
  }
}

// Steps are undone from the last. A gate's other operand reads only what is a variable at that step, and one that
// nothing has given a value is 0.
std::map<InputId, BigInt> Residual::offsets_at(const Valuation& valuation) const {
  const Logic& source = blasted_.logic();
  std::unordered_map<GateId, bool> values{{0, false}};
  for (size_t index = 0; index < origins_.size(); ++index) values[origins_[index]] = valuation[index];
  FlatMap renewed;
  for (const Renewer::Step& step : steps_) renewed.insert(step.renewed, 0);
  const auto is_renewed = [&](GateId id) { return renewed.find(id) != FlatMap::absent; };
  const auto read = [&](Literal literal) { return values.at(gate_of(literal)) != is_negated(literal); };
  const auto evaluate = [&](GateId id) {
    const auto [a, b] = source[id].operands;
    const bool is_variable = !source[id].has_operands() || is_renewed(id);
    const bool value =
        !is_variable && (source[id].kind == Logic::Kind::parity ? read(a) != read(b) : read(a) && read(b));
    values[id] = value;
  };
  for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
    const auto [a, b] = source[step->renewed].operands;
    const Literal other = gate_of(a) == step->source ? b : a;
    source.walk(
        gate_of(other), [&](GateId id) { return values.contains(id); }, is_renewed, evaluate);
    const bool value = values[step->renewed] != read(other);
    values[step->source] = value;
  }
  std::map<InputId, BigInt> offsets;
  for (const auto& [id, is_set] : values) {
    if (is_set && source[id].kind == Logic::Kind::variable)
      offsets[blasted_.bit_of(id).input] += BigInt::power_of_two(blasted_.bit_of(id).bit);
  }
  return offsets;
}

Valuation Residual::valuation_at(const std::function<BigInt(InputId)>& offset_of) const {
  const Logic& source = blasted_.logic();
  std::vector<Literal> roots;
  std::ranges::transform(origins_, std::back_inserter(roots), literal_of);
  std::vector<u64> variables(source.variables());
  for (const GateId id : source.cone(roots)) {
    if (source[id].has_operands()) continue;
    variables[source[id].variable()] = (offset_of(blasted_.bit_of(id).input) >> blasted_.bit_of(id).bit).to_u64();
  }
  const std::vector<u64> gates = source.evaluate(variables);
  Valuation valuation;
  for (const GateId id : origins_) valuation.push_back(gates[id] % 2 != 0);
  return valuation;
}

std::vector<BigInt> Residual::numbers_of(const std::vector<bool>& value) const {
  std::vector<BigInt> numbers;
  for (const NodeId node : nodes_) {
    BigInt& number = numbers.emplace_back();
    const std::vector<Literal>& bits = *blasted_.bits_of(node);
    for (auto bit = bits.rbegin(); bit != bits.rend(); ++bit) {
      bool is_set = is_negated(*bit);
      if (gate_of(*bit) != 0) {
        const Literal index = root_indices_.at(gate_of(*bit));
        is_set = is_set != (value[gate_of(index)] != is_negated(index));
      }
      number = number * 2 + (!is_set ? 0 : bit == bits.rbegin() ? -1 : 1);
    }
  }
  return numbers;
}

std::optional<std::vector<bool>> Residual::value_of(std::span<const BigInt> numbers) const {
  std::vector<bool> value(question_.roots.size());
  for (size_t node = 0; node < nodes_.size(); ++node) {
    for (size_t position = 0; const Literal bit : *blasted_.bits_of(nodes_[node])) {
      const bool is_set = (numbers[node] >> position++).to_u64() % 2 != 0;
      if (gate_of(bit) == 0) continue;
      const Literal index = root_indices_.at(gate_of(bit));
      value[gate_of(index)] = is_set != (is_negated(bit) != is_negated(index));
    }
  }
  return std::ranges::equal(numbers_of(value), numbers) ? std::optional(value) : std::nullopt;
}

}  // namespace vgpu
