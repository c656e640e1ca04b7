#include "circuit/sharings.h"

#include <algorithm>
#include <utility>

#include "circuit/reveal.h"
#include "circuit/simplifier.h"
#include "circuit/transplant.h"
#include "support/flat_map.h"

namespace vgpu {

Job with_linked_shares(Job job, const std::vector<NodeId>& firsts) {
  if (job.sharings.empty() && job.substitutes.empty()) return job;
  const Circuit free = std::exchange(job.circuit, {});
  return with_linked_shares(std::move(job), free, firsts);
}

Job with_linked_shares(Job job, const Circuit& free, const std::vector<NodeId>& firsts) {
  std::map<InputId, NodeId> replaced;
  for (auto first = firsts.begin(); const Sharing& sharing : std::exchange(job.sharings, {})) {
    replaced[sharing.shares[0]] = *first++;
    for (const InputId share : sharing.shares) job.inputs[share].is_secret = false;
  }
  std::vector<InputId> new_ids;
  for (Input& input : std::exchange(job.inputs, {})) {
    if (!replaced.contains(new_ids.size())) job.inputs.push_back(std::move(input));
    new_ids.push_back(job.inputs.size() - 1);
  }
  const auto for_each_root = [&](const auto& visit) {
    for (Wire& wire : job.wires) visit(wire.node);
    for (Guard& guard : job.guards) visit(guard.violated);
    for (auto& entry : job.substitutes) visit(entry.second);
    for_each_shown_node(job, visit);
  };
  std::vector<NodeId> roots = firsts;
  for_each_root([&](NodeId id) { roots.push_back(id); });
  const auto input = [&](InputId id, const std::vector<NodeId>& earlier) {
    return replaced.contains(id) ? earlier[replaced[id]]
                                 : job.circuit.input(new_ids[id], job.inputs[new_ids[id]].range);
  };
  const std::vector<NodeId> copies = transplant(free, job.circuit, input, &roots);
  for_each_root([&](NodeId& id) { id = copies[id]; });
  for (const auto& [secret, node] : std::exchange(job.substitutes, {})) job.substitutes[new_ids[secret]] = node;
  read_substitutes(job);
  return job;
}

LinkedShares::LinkedShares(const Job& job, const std::vector<NodeId>& firsts)
    : job_(job), is_share_(job.inputs.size()) {
  for (auto first = firsts.begin(); const Sharing& sharing : job.sharings) {
    firsts_[sharing.shares[0]] = *first++;
    for (const InputId share : sharing.shares) is_share_[share] = true;
  }
}

std::span<const NodeId> LinkedShares::operands(NodeId id) const {
  const Node& node = job_.circuit[id];
  const auto first = node.op == Op::input ? firsts_.find(node.index) : firsts_.end();
  return first != firsts_.end() ? std::span(&first->second, 1) : node.used_operands();
}

std::optional<NodeId> LinkedShares::link_of(InputId input) const {
  const auto first = firsts_.find(input);
  return first != firsts_.end() ? std::optional(first->second) : std::nullopt;
}

InputId LinkedShares::linked_id(InputId input) const {
  return input - std::distance(firsts_.begin(), firsts_.lower_bound(input));
}

std::vector<NodeId> LinkedShares::copy(std::span<const NodeId> roots, Circuit& target,
                                       const std::function<bool(NodeId)>& is_cut_off,
                                       const std::function<NodeId(NodeId)>& copy_of_leaf) const {
  FlatMap places;  // in the order in which the nodes are met
  std::vector<NodeId> cone;
  const auto visit = [&](NodeId id) {
    if (places.find(id) != FlatMap::absent) return;
    places.insert(id, cone.size());
    cone.push_back(id);
  };
  std::ranges::for_each(roots, visit);
  for (size_t next = 0; next < cone.size(); ++next) {
    if (!is_cut_off(cone[next])) std::ranges::for_each(operands(cone[next]), visit);
  }
  std::ranges::sort(cone);
  std::vector<NodeId> copies(cone.size());
  const auto copy_at = [&](NodeId id) { return copies[places.find(id)]; };
  Simplifier build(target);
  const auto copy_of = [&](NodeId id) {
    const Node& node = job_.circuit[id];
    if (node.range.is_point()) return build.constant(node.range.lo);
    if (is_cut_off(id) || operands(id).empty()) return copy_of_leaf(id);
    std::array<NodeId, 3> own{};
    std::ranges::transform(operands(id), own.begin(), copy_at);
    return node.op == Op::input ? own[0] : build.like(job_.circuit, node, own);
  };
  for (size_t count = 0; const NodeId id : cone) {
    if (++count % 1024 == 0) throw_if_stopped();
    copies[places.find(id)] = copy_of(id);
  }
  std::vector<NodeId> copied;
  std::ranges::transform(roots, std::back_inserter(copied), copy_at);
  return copied;
}

}  // namespace vgpu
