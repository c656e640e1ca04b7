#include "methods/prove/logic/blasted.h"

#include <algorithm>

#include "circuit/reference.h"
#include "methods/prove/logic/node_gates.h"
#include "support/errors.h"
#include "support/random.h"
#include "support/stopping.h"

namespace vgpu {

// Makes the gates node by node.
class Blasted::Builder {
 public:
  Builder(Blasted& built, const Circuit& circuit, const std::function<InputTraits(InputId)>& traits, size_t most_gates)
      : built_(built), circuit_(circuit), traits_(traits), most_gates_(most_gates), words_(circuit.size()) {}

  void add(NodeId id) {
    const Node& node = circuit_[id];
    const auto is_missing = [&](NodeId operand) { return !words_[operand]; };
    if (std::ranges::any_of(node.used_operands(), is_missing) ||
        raw_.size() + most_gates_of_node(circuit_, node) > most_gates_)
      return;
    words_[id] = node.range.is_point() ? build_.constant(node.range.lo) : word_of(node);
    const auto is_a_word = [&](NodeId operand) { return !Range{-1, 1}.contains(circuit_.range(operand)); };
    are_arithmetic_.resize(raw_.size(), node.op >= Op::add && node.op <= Op::modulo &&
                                            std::ranges::any_of(node.used_operands(), is_a_word));
  }

  void keep(std::span<const NodeId> roots) {
    for (const NodeId root : roots) {
      if (!words_[root] || built_.roots_.contains(root)) continue;
      std::vector<Literal>& bits = built_.roots_[root] = {words_[root]->bits.begin(), words_[root]->bits.end()};
      bits.push_back(words_[root]->sign);
      built_.order_.push_back(root);
    }
    built_.inputs_ = inputs_;
    built_.adopt(
        raw_, variables_, [&](u32 variable) { return traits_(variables_[variable].input).is_mask; }, are_arithmetic_);
  }

 private:
  BitWord input(const Node& node) {
    const BigInt size = node.range.size();
    const u32 width = (size - 1).bit_length();
    const u32 free_bits = size.trailing_zeros();
    std::vector<Literal> bits;
    for (u32 bit = 0; bit < width; ++bit) {
      bits.push_back(raw_.variable());
      variables_.push_back({node.index, bit, traits_(node.index).first_column + bit, bit < free_bits});
    }
    has_met_.resize(variables_.size());
    bits.push_back(never);
    const BitWord offset = build_.word(std::move(bits));
    inputs_.push_back(node.index);
    built_.ranges_[node.index] = {size, build_.is_less(offset.above(free_bits), build_.constant(size >> free_bits))};
    return build_.add(offset, build_.constant(node.range.lo), node.range.signed_bits());
  }

  // A slice of a random bus belongs to the columns of the word that it masks.
  void meet(BitWord a, BitWord b) {
    const size_t width = std::min(a.bits.size(), b.bits.size());
    for (u32 column = 0; column < width && width > 1; ++column) {
      if (gate_of(a[column]) == 0 || gate_of(b[column]) == 0) continue;
      for (const Logic::Gate* gate : {&raw_[gate_of(a[column])], &raw_[gate_of(b[column])]}) {
        if (gate->kind != Logic::Kind::variable || has_met_[gate->variable()]) continue;
        has_met_[gate->variable()] = true;
        variables_[gate->variable()].column = column;
      }
    }
  }

  BitWord word_of(const Node& node) {
    if (node.op == Op::input) return within_range(build_, node, input(node));
    std::array<BitWord, 3> operands;
    std::ranges::transform(node.used_operands(), operands.begin(), [&](NodeId id) { return *words_[id]; });
    if (node.op != Op::divide && node.op != Op::modulo) meet(operands[1], operands[node.op == Op::select ? 2 : 0]);
    return gates_of_node(build_, circuit_, node, operands);
  }

  Blasted& built_;
  const Circuit& circuit_;
  const std::function<InputTraits(InputId)>& traits_;
  size_t most_gates_;
  Logic raw_;
  Arithmetic build_{raw_};
  std::vector<std::optional<BitWord>> words_;  // by node
  std::vector<InputId> inputs_;
  std::vector<InputBit> variables_;
  std::vector<bool> has_met_;
  std::vector<bool> are_arithmetic_;
};

Blasted::Blasted(const Circuit& circuit, std::span<const NodeId> roots,
                 const std::function<InputTraits(InputId)>& traits, size_t most_gates) {
  Builder builder(*this, circuit, traits, most_gates);
  for (size_t count = 0; const NodeId id : circuit.cone(roots)) {
    if (++count % 64 == 0) throw_if_stopped();
    builder.add(id);
  }
  builder.keep(roots);
  audit(circuit);
}

Blasted::Blasted(const Blasted& source, const Logic& gates, std::span<const Literal> copies)
    : ranges_(source.ranges_), roots_(source.roots_), order_(source.order_), inputs_(source.inputs_) {
  for (Literal* bit : held_bits()) *bit = copy_in(copies, *bit);
  adopt(
      gates, source.variables_, [&](u32 variable) { return source.are_masks_[variable]; },
      std::vector<bool>(gates.size()));
  const std::vector<u64> before = source.valid_points();
  const std::vector<u64> written = source.logic_.evaluate(before);
  const std::vector<u64> rewritten = gates.evaluate(before);
  for (GateId id = 0; id < written.size(); ++id) {
    if (written[id] != value_of(rewritten, copies[id]))
      throw MachineError("internal error: a rewrite has changed a gate; please report this gadget");
  }
}

// Each variable at 64 random points.
std::vector<u64> Blasted::valid_points() const {
  std::mt19937_64 random;
  std::unordered_map<InputId, std::vector<BigInt>> offsets;
  std::vector<u64> variables;
  for (const InputBit& bit : variables_) {
    u64& lanes = variables.emplace_back(random());
    if (bit.is_free) continue;
    std::vector<BigInt>& own = offsets[bit.input];
    while (own.size() < 64) own.push_back(random_below(random, ranges_.at(bit.input).size));
    for (const BigInt& offset : own) lanes = lanes * 2 + (offset >> bit.bit).to_u64() % 2;
  }
  return variables;
}

std::vector<Literal*> Blasted::held_bits() {
  std::vector<Literal*> bits;
  for (const NodeId root : order_) {
    for (Literal& bit : roots_.at(root)) bits.push_back(&bit);
  }
  for (const InputId input : inputs_) bits.push_back(&ranges_.at(input).is_valid);
  return bits;
}

// Copies the gates that the roots need in the order of Logic::walk, the deepest root first.
void Blasted::adopt(const Logic& raw, std::span<const InputBit> variables, const std::function<bool(u32)>& is_mask,
                    const std::vector<bool>& are_arithmetic) {
  using Role = RenewalGraph::Role;
  std::vector<Literal*> kept = held_bits();
  std::ranges::stable_sort(std::span(kept).first(kept.size() - inputs_.size()), std::greater(),
                           [&](const Literal* bit) { return raw[gate_of(*bit)].depth; });
  std::vector<Literal> copies(raw.size(), no_literal);
  copies[0] = never;
  graph_.add({});
  are_arithmetic_.push_back(false);
  const auto copy = [&](GateId id) {
    if (raw[id].has_operands()) {
      copies[id] = logic_.like(raw[id], [&](GateId operand) { return copies[operand]; });
      if (logic_.size() == graph_.size()) return;
      const Logic::Gate& gate = logic_[logic_.size() - 1];
      const bool is_xor = gate.kind == Logic::Kind::parity;
      const RenewalGraph::Edge edges[] = {{vertex_of(gate.operands[0]), is_xor}, {vertex_of(gate.operands[1]), is_xor}};
      graph_.add(edges);
      are_arithmetic_.push_back(are_arithmetic[id]);
      return;
    }
    copies[id] = logic_.variable();
    are_arithmetic_.push_back(false);
    const InputBit& bit = variables_.emplace_back(variables[raw[id].variable()]);
    are_masks_.push_back(is_mask(raw[id].variable()));
    graph_.add_input(!are_masks_.back() ? Role::fixed : bit.is_free ? Role::mask : Role::inner, bit.input);
  };
  for (Literal* bit : kept) {
    raw.walk(
        gate_of(*bit), [&](GateId id) { return copies[id] != no_literal; }, [](GateId) { return false; }, copy);
    *bit = copy_in(copies, *bit);
  }
}

// All inputs at their highest, and then at random.
void Blasted::audit(const Circuit& circuit) const {
  std::vector<NodeId> roots;
  for (const auto& entry : roots_) roots.push_back(entry.first);
  const std::vector<NodeId> cone = circuit.cone(roots);
  ReferenceEvaluator evaluator(circuit);
  std::mt19937_64 random;
  for (size_t trial = 0; trial < 3; ++trial) {
    throw_if_stopped();
    Point point;
    std::unordered_map<InputId, BigInt> offsets;
    for (const NodeId id : cone) {
      const Node& node = circuit[id];
      if (node.op != Op::input) continue;
      offsets[node.index] = trial == 0 ? node.range.size() - 1 : random_below(random, node.range.size());
      point.resize(std::max<size_t>(point.size(), node.index + 1));
      point[node.index] = node.range.lo + offsets[node.index];
    }
    evaluator.evaluate(cone, point);
    std::vector<u64> variables;
    for (const InputBit& own : variables_) variables.push_back((offsets[own.input] >> own.bit).to_u64());
    const std::vector<u64> gates = logic_.evaluate(variables);
    for (const auto& [root, bits] : roots_) {
      BigInt number = value_of(gates, bits.back()) % 2 != 0 ? -1 : 0;
      for (auto bit = bits.rbegin() + 1; bit != bits.rend(); ++bit) number = number * 2 + value_of(gates, *bit) % 2;
      if (number != evaluator[root])
        throw MachineError("internal error: gates differ from their word; please report this gadget");
    }
  }
}

const std::vector<Literal>* Blasted::bits_of(NodeId root) const {
  const auto found = roots_.find(root);
  return found == roots_.end() ? nullptr : &found->second;
}

void Blasted::rename(std::span<const NodeId> roots, std::span<const NodeId> names) {
  std::unordered_map<NodeId, std::vector<Literal>> renamed;
  order_.clear();
  for (size_t index = 0; index < roots.size(); ++index) {
    if (renamed.emplace(names[index], roots_.at(roots[index])).second) order_.push_back(names[index]);
  }
  roots_ = std::move(renamed);
}

std::optional<std::vector<Vertex>> Blasted::vertices_of(std::span<const NodeId> roots) const {
  std::vector<Vertex> vertices;
  for (const NodeId root : roots) {
    const std::vector<Literal>* bits = bits_of(root);
    if (bits == nullptr) return std::nullopt;
    for (const Literal bit : *bits) {
      if (gate_of(bit) != 0) vertices.push_back(vertex_of(bit));
    }
  }
  return vertices;
}

}  // namespace vgpu
