#include "running/reasoning/inherited_leaks.h"

#include <algorithm>

#include "methods/prove/deduction/deduction.h"
#include "methods/tally/costs.h"

namespace vgpu {
namespace {

struct Leak {
  std::vector<NodeId> nodes;  // in ascending order
  size_t probe;
  const Finding* finding;
};

std::vector<NodeId> sorted_nodes(const Job& job, size_t probe) {
  std::vector<NodeId> nodes = job.nodes_of(job.probes[probe]);
  std::ranges::sort(nodes);
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  return nodes;
}

// By their last node, which few others have.
std::multimap<NodeId, Leak> own_leaks(const Job& job, const State& state) {
  std::multimap<NodeId, Leak> leaks;
  for (const auto& [key, finding] : state.findings) {
    const std::optional<size_t> probe = probe_of_question(key);
    if (!probe || !finding.is_witnessed() || !finding.probes.empty()) continue;
    const std::vector<NodeId> nodes = sorted_nodes(job, *probe);
    leaks.emplace(nodes.back(), Leak{nodes, *probe, &finding});
  }
  return leaks;
}

}  // namespace

void inherit_leaks(const Job& job, std::span<const size_t> probes, State& state) {
  const std::multimap<NodeId, Leak> leaks = own_leaks(job, state);
  for (const size_t probe : probes) {
    throw_if_stopped();
    if (const Finding* own = state.finding(question_of_probe(probe)); own != nullptr && !own->is_open()) continue;
    const std::vector<NodeId> nodes = sorted_nodes(job, probe);
    const Leak* smallest = nullptr;
    for (const NodeId node : nodes) {
      for (auto [entry, end] = leaks.equal_range(node); entry != end; ++entry) {
        const Leak& leak = entry->second;
        if ((smallest == nullptr || leak.nodes.size() < smallest->nodes.size()) &&
            std::ranges::includes(nodes, leak.nodes))
          smallest = &leak;
      }
    }
    if (smallest == nullptr) continue;
    Finding inherited{Finding::Outcome::witnessed, cost::after_planning,         "subset",
                      smallest->finding->remark,   smallest->finding->contrasts, {smallest->probe}};
    const BigInt further_masks = written_masks(job, nodes) / written_masks(job, smallest->nodes);
    for (BigInt& count : inherited.contrasts[0].counts) count *= further_masks;
    state.findings[question_of_probe(probe)].merge(std::move(inherited));
  }
}

}  // namespace vgpu
