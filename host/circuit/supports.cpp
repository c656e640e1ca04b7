#include "circuit/supports.h"

#include <algorithm>
#include <iterator>

#include "support/stopping.h"

namespace vgpu {
namespace {

constexpr u32 not_worked_out = ~u32{0};

}  // namespace

u32 Supports::intern(Stretches inputs) {
  const auto [entry, is_new] = ids_.emplace(std::move(inputs), sets_.size());
  if (is_new) sets_.push_back(&entry->first);
  return entry->second;
}

u32 Supports::united(u32 a, u32 b) {
  if (a == b || b == 0) return a;
  if (a == 0) return b;
  Stretches both;
  std::ranges::merge(*sets_[a], *sets_[b], std::back_inserter(both));
  Stretches joined{both[0]};
  for (const auto& [first, end] : both) {
    if (first > joined.back().second) joined.emplace_back(first, end);
    joined.back().second = std::max(joined.back().second, end);
  }
  return intern(std::move(joined));
}

u32 Supports::set_of(NodeId root) {
  const auto is_due = [&](NodeId id) { return set_of_node_[id] == not_worked_out; };
  for (std::vector<NodeId> path{root}; is_due(root);) {
    if (++steps_ % 4096 == 0) throw_if_stopped();
    const Node& node = circuit_[path.back()];
    const auto operands = node.used_operands();
    if (const auto next = std::ranges::find_if(operands, is_due); next != operands.end()) {
      path.push_back(*next);
      continue;
    }
    u32 set = node.op == Op::input ? intern({{node.index, node.index + 1}}) : 0;
    for (const NodeId operand : operands) set = united(set, set_of_node_[operand]);
    set_of_node_[path.back()] = set;
    path.pop_back();
  }
  return set_of_node_[root];
}

std::vector<InputId> Supports::of(std::span<const NodeId> roots) {
  set_of_node_.resize(circuit_.size(), not_worked_out);
  u32 set = 0;
  for (const NodeId root : roots) set = united(set, set_of(root));
  std::vector<InputId> inputs;
  for (const auto& [first, end] : *sets_[set]) {
    for (InputId id = first; id < end; ++id) inputs.push_back(id);
  }
  return inputs;
}

}  // namespace vgpu
