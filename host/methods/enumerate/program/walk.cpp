#include "methods/enumerate/program/walk.h"

#include <map>

#include "circuit/simplifier.h"

namespace vgpu {

Walk make_walk(const Circuit& circuit, std::span<const NodeId> outputs, const Space& space) {
  constexpr u64 enough_lanes = 200;
  Axes row_axes = space.masks;
  Axes lane_axes;
  while (!row_axes.empty() && tuple_count(lane_axes) < enough_lanes) {
    lane_axes.insert(lane_axes.begin(), row_axes.back());
    row_axes.pop_back();
  }

  Circuit walked;
  Simplifier build(walked);
  std::map<InputId, NodeId> inputs;
  const auto unpack = [&](const Axes& axes, Index index) {
    BigInt stride = tuple_count(axes);
    const NodeId tuple = walked.input(index, {0, stride - 1});
    for (const Axis& axis : axes) {
      stride = stride / axis.range.size();
      const NodeId digit =
          build.with_constant(Op::modulo, build.with_constant(Op::divide, tuple, stride), axis.range.size());
      inputs[axis.input] = build.with_constant(Op::add, digit, axis.range.lo);
    }
    return tuple_count(axes).to_u64();
  };
  Walk walk;
  walk.secrets = unpack(space.secrets, secret_index);
  walk.rows = unpack(row_axes, row_index);
  walk.lanes = unpack(lane_axes, lane_index);

  std::vector<NodeId> roots = build.copy(circuit, outputs, [&](NodeId id) {
    return circuit[id].op == Op::input ? std::optional(inputs.at(circuit[id].index)) : std::nullopt;
  });
  for (size_t i = 0; i < roots.size(); ++i) {
    const Range& range = circuit.range(outputs[i]);
    roots[i] = build.with_constant(Op::subtract, build.within(roots[i], range), range.lo);
  }
  walk.program = lower(walked, roots);
  return walk;
}

}  // namespace vgpu
