#include "circuit/transplant.h"

#include "support/stopping.h"

namespace vgpu {

std::vector<NodeId> transplant(const Circuit& source, Circuit& target,
                               const std::function<NodeId(InputId, const std::vector<NodeId>&)>& input,
                               const std::vector<NodeId>* roots) {
  std::vector<NodeId> copies(source.size());
  const std::vector<NodeId> cone = roots != nullptr ? source.cone(*roots) : std::vector<NodeId>();
  for (size_t index = 0; index < (roots != nullptr ? cone.size() : source.size()); ++index) {
    if (index % 4096 == 4095) throw_if_stopped();
    const NodeId id = roots != nullptr ? cone[index] : NodeId(index);
    const Node& node = source[id];
    const auto operand = [&](size_t i) { return i < operand_count(node.op) ? copies[node.operands[i]] : NodeId(); };
    if (node.op == Op::constant) {
      copies[id] = target.constant(node.range.lo);
    } else if (node.op == Op::input) {
      copies[id] = input(node.index, copies);
    } else if (node.op == Op::lookup) {
      copies[id] = target.from_table(node.op, std::shared_ptr(source.table(node)), operand(0));
    } else {
      copies[id] = target.make(node.op, operand(0), operand(1), operand(2));
    }
  }
  return copies;
}

}  // namespace vgpu
