#include "methods/prove/logic/gate_nodes.h"

namespace vgpu {

std::vector<NodeId> nodes_of_gates(const Logic& logic, std::span<const Literal> roots, Simplifier& build,
                                   const std::function<NodeId(GateId)>& node_of_leaf,
                                   const std::function<bool(GateId)>& is_leaf) {
  const auto is_inner = [&](GateId id) { return logic[id].has_operands() && !(is_leaf && is_leaf(id)); };
  std::vector<bool> is_read(logic.size());
  for (const Literal root : roots) is_read[gate_of(root)] = true;
  for (GateId id = logic.size(); --id > 0;) {
    if (!is_read[id] || !is_inner(id)) continue;
    for (const Literal operand : logic[id].operands) is_read[gate_of(operand)] = true;
  }
  std::vector<NodeId> nodes(logic.size(), build.constant(0));
  const auto node_for = [&](Literal own) {
    return is_negated(own) ? build.with_constant(Op::bit_xor, nodes[gate_of(own)], 1) : nodes[gate_of(own)];
  };
  for (GateId id = 1; id < logic.size(); ++id) {
    if (!is_read[id]) continue;
    const auto [a, b] = logic[id].operands;
    const Op op = logic[id].kind == Logic::Kind::parity ? Op::bit_xor : Op::bit_and;
    nodes[id] = is_inner(id) ? build.make(op, node_for(a), node_for(b)) : node_of_leaf(id);
  }
  std::vector<NodeId> chosen;
  for (const Literal root : roots) chosen.push_back(node_for(root));
  return chosen;
}

}  // namespace vgpu
