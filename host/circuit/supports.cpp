#include "circuit/supports.h"

#include <algorithm>
#include <iterator>

namespace vgpu {

u32 Supports::intern(std::vector<InputId> inputs) {
  const auto [entry, is_new] = ids_.emplace(std::move(inputs), sets_.size());
  if (is_new) sets_.push_back(&entry->first);
  return entry->second;
}

u32 Supports::united(u32 a, u32 b) {
  if (a == b || b == 0) return a;
  if (a == 0) return b;
  std::vector<InputId> inputs;
  std::ranges::set_union(*sets_[a], *sets_[b], std::back_inserter(inputs));
  return intern(std::move(inputs));
}

const std::vector<InputId>& Supports::of(std::span<const NodeId> roots) {
  while (set_of_node_.size() < circuit_.size()) {
    const Node& node = circuit_[static_cast<NodeId>(set_of_node_.size())];
    u32 set = node.op == Op::input ? intern({node.index}) : 0;
    for (const NodeId operand : node.used_operands()) set = united(set, set_of_node_[operand]);
    set_of_node_.push_back(set);
  }
  u32 set = 0;
  for (const NodeId root : roots) set = united(set, set_of_node_[root]);
  return *sets_[set];
}

}  // namespace vgpu
