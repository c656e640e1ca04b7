#include "methods/prove/rewrite/fields.h"

#include <algorithm>
#include <set>

#include "circuit/simplifier.h"

namespace vgpu {

const Range& InputFields::range(InputId id) const { return is_field(id) ? field_at(id).range : job_.inputs[id].range; }

NodeId InputFields::field(Circuit& circuit, InputId input, u64 first_bit, u64 end_bit) {
  const Range range{0, BigInt::power_of_two(end_bit - first_bit) - 1};
  const auto [entry, is_new] = ids_.emplace(std::tuple(input, first_bit, end_bit), size());
  if (is_new) fields_.push_back({input, first_bit, range});
  return circuit.input(entry->second, range);
}

bool InputFields::split(Circuit& circuit, std::vector<NodeId>& roots) {
  // A slice is an input, divided by a power of two, modulo a power of two.
  std::map<NodeId, std::set<u64>> edges;  // by input node
  std::set<NodeId> read_whole(roots.begin(), roots.end());
  const auto shift_of = [&](NodeId id) {
    return circuit.is_cut(id) ? std::optional(circuit.value(circuit[id].operands[1]).trailing_zeros()) : std::nullopt;
  };
  for (const NodeId id : circuit.cone(roots)) {
    const Node& node = circuit[id];
    const auto shift = shift_of(id);
    if (!shift) {
      read_whole.insert(node.used_operands().begin(), node.used_operands().end());
      continue;
    }
    const Node& source = circuit[node.operands[0]];
    if (source.op == Op::input) edges[node.operands[0]].insert(*shift);
    if (const auto first = shift_of(node.operands[0]);
        first && source.op == Op::divide && circuit[source.operands[0]].op == Op::input) {
      edges[source.operands[0]].insert(*first + *shift);
    }
  }

  Simplifier build(circuit);
  std::map<NodeId, NodeId> replacements;
  for (auto& [id, bits] : edges) {
    const Node& input = circuit[id];
    if (read_whole.contains(id) || input.range.lo != 0 || !input.range.size().is_power_of_two()) continue;
    const u64 width = input.range.hi.bit_length();
    bits.erase(bits.lower_bound(width), bits.end());
    bits.insert(width);
    NodeId joined = build.constant(0);
    u64 first = 0;
    for (const u64 end : bits) {
      const NodeId part = field(circuit, input.index, first, end);
      joined = build.make(Op::add, joined, build.with_constant(Op::multiply, part, BigInt::power_of_two(first)));
      first = end;
    }
    replacements[id] = joined;
  }
  if (replacements.empty()) return false;
  roots = build.copy(circuit, roots, [&](NodeId id) {
    return replacements.contains(id) ? std::optional(replacements[id]) : std::nullopt;
  });
  return true;
}

Axes InputFields::axes_of(std::vector<InputId> reached) const {
  std::ranges::sort(reached, {}, [&](InputId id) { return std::pair(whole(id), ~first_bit(id)); });
  Axes axes;
  for (const InputId id : reached) axes.push_back({id, range(id)});
  return axes;
}

Point InputFields::origin() const {
  Point point = job_.origin();
  point.resize(size());
  return point;
}

void InputFields::join(Point& point) const {
  for (size_t id = job_.inputs.size(); id < point.size(); ++id) {
    if (point[id] != 0) point[whole(id)] += point[id] << first_bit(id);
  }
  point.resize(job_.inputs.size());
}

void InputFields::spread(Point& point) const {
  for (size_t id = job_.inputs.size(); id < size(); ++id)
    point.push_back((point[whole(id)] >> first_bit(id)) % range(id).size());
}

std::string InputFields::signature(const Axes& axes) const {
  std::string text;
  for (const Axis& axis : axes)
    text += fmt::format(" {}.{}*{}", whole(axis.input), first_bit(axis.input), axis.range.size());
  return text;
}

}  // namespace vgpu
