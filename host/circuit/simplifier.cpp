#include "circuit/simplifier.h"

#include <algorithm>
#include <unordered_map>

#include "circuit/rules.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

// Rules call each other; past this depth a node is built as it is, which is always correct.
constexpr int max_rule_depth = 200;

bool is_commutative(Op op) {
  return op == Op::add || op == Op::multiply || op == Op::bit_and || op == Op::bit_or || op == Op::bit_xor ||
         op == Op::equal || op == Op::min || op == Op::max;
}

const std::vector<const Rule*>& rules_for(Op op) {
  static const auto by_op = [] {
    std::array<std::vector<const Rule*>, static_cast<size_t>(Op::rank) + 1> lists;
    for (const Rule& rule : simplifier_rules()) {
      for (const Op own : rule.ops) lists[static_cast<size_t>(own)].push_back(&rule);
    }
    return lists;
  }();
  return by_op[static_cast<size_t>(op)];
}

}  // namespace

NodeId Simplifier::make(Op op, NodeId a, NodeId b, NodeId c) {
  if (is_commutative(op) && circuit_.is_constant(a)) std::swap(a, b);
  ++depth_;
  const std::optional<NodeId> simpler = depth_ < max_rule_depth ? rewrite(op, a, b, c) : std::nullopt;
  --depth_;
  const NodeId id = simpler ? *simpler : circuit_.make(op, a, b, c);
  return circuit_.range(id).is_point() ? constant(circuit_.value(id)) : id;
}

NodeId Simplifier::bits(NodeId a, u64 first, u64 count) {
  const NodeId shifted = with_constant(Op::divide, a, BigInt::power_of_two(first));
  return with_constant(Op::modulo, shifted, BigInt::power_of_two(count));
}

std::optional<NodeId> Simplifier::rewrite(Op op, NodeId a, NodeId b, NodeId c) {
  if (op != Op::select && circuit_.is_constant(a) && circuit_.is_constant(b))
    return std::nullopt;  // the circuit folds it
  for (const Rule* rule : rules_for(op)) {
    if (rule->needs_constant && !circuit_.is_constant(b)) continue;
    if (const auto result = rule->apply({*this, circuit_, op, a, b, c})) return result;
  }
  return std::nullopt;
}

NodeId Simplifier::nonzero(NodeId a) {
  const Node& node = circuit_[a];
  const bool is_guarded =
      node.op == Op::select && node.operands[0] == node.operands[1] && !circuit_.range(node.operands[2]).contains(0);
  return is_guarded || !node.range.contains(0) ? a : make(Op::select, a, a, constant(1));
}

NodeId Simplifier::like(const Circuit& source, const Node& node, std::array<NodeId, 3> operands) {
  // An operand may now have a looser range, or stand for any value of its range, and these operations need more.
  if (node.op == Op::shift_left || node.op == Op::shift_right || operand_count(node.op) == 1) {
    const size_t last = operand_count(node.op) - 1;
    operands[last] = within(operands[last], source.range(node.operands[last]));
  }
  if (node.op == Op::divide || node.op == Op::modulo) operands[1] = nonzero(operands[1]);
  if (node.op == Op::lookup || node.op == Op::rank) {
    return circuit_.from_table(node.op, source.table(node), operands[0]);
  }
  return make(node.op, operands[0], operands[1], operands[2]);
}

std::vector<NodeId> Simplifier::copy(const Circuit& source, std::span<const NodeId> roots,
                                     const Substitution& substitute) {
  const std::vector<NodeId> cone = source.cone(roots);
  std::unordered_map<NodeId, NodeId> copies(cone.size());
  const auto copy_of = [&](NodeId id) {
    if (const auto replacement = substitute ? substitute(id) : std::nullopt) return *replacement;
    const Node& node = source[id];
    if (node.range.is_point()) return constant(node.range.lo);
    if (node.op == Op::input) return circuit_.input(node.index, node.range);
    std::array<NodeId, 3> operands{};
    std::ranges::transform(node.used_operands(), operands.begin(), [&](NodeId operand) { return copies[operand]; });
    return like(source, node, operands);
  };
  for (const NodeId id : cone) {
    if (copies.size() % 1024 == 0) throw_if_stopped();
    const NodeId copied = copy_of(id);
    copies[id] = copied;
  }
  std::vector<NodeId> result;
  for (const NodeId root : roots) result.push_back(copies[root]);
  return result;
}

NodeId Rebuilt::copy(NodeId id) {
  if (id % 1024 == 0) throw_if_stopped();
  const Node& node = circuit_[id];
  std::array<NodeId, 3> operands = node.operands;
  std::ranges::transform(node.used_operands(), operands.begin(), [&](NodeId own) { return copies_[own]; });
  return copies_[id] = operands == node.operands ? id : Simplifier(circuit_).like(circuit_, node, operands);
}

std::vector<NodeId> Rebuilt::of(std::span<const NodeId> roots) const {
  std::vector<NodeId> nodes;
  for (const NodeId root : roots) nodes.push_back(copies_[root]);
  return nodes;
}

}  // namespace vgpu
