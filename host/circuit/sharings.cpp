#include "circuit/sharings.h"

#include <utility>

#include "circuit/transplant.h"

namespace vgpu {

Job with_linked_shares(Job job, const std::vector<NodeId>& firsts) {
  if (job.sharings.empty()) return job;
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
    for_each_node(job.timetable, visit);
    for (Trace& trace : job.traces) {
      for (std::vector<Trace::Digit>& digits : trace.cycles) {
        for (Trace::Digit& digit : digits) {
          visit(digit.node);
          visit(digit.unknown);
        }
      }
    }
  };
  std::vector<NodeId> roots = firsts;
  for_each_root([&](NodeId id) { roots.push_back(id); });
  const auto input = [&](InputId id, const std::vector<NodeId>& earlier) {
    return replaced.contains(id) ? earlier[replaced[id]]
                                 : job.circuit.input(new_ids[id], job.inputs[new_ids[id]].range);
  };
  const std::vector<NodeId> copies = transplant(free, job.circuit, input, &roots);
  for_each_root([&](NodeId& id) { id = copies[id]; });
  return job;
}

}  // namespace vgpu
