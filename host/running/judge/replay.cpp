#include "running/judge/replay.h"

#include <algorithm>

#include "support/stopping.h"

namespace vgpu {

void Replay::add(const Point& point, std::vector<NodeId> nodes, std::vector<BigInt> values,
                 std::function<void(Outcome)> on_failure) {
  entries_[point].push_back({std::move(nodes), std::move(values), std::move(on_failure)});
}

void Replay::run(const Circuit& circuit) const {
  ReferenceEvaluator evaluator(circuit);
  for (const auto& [point, entries] : entries_) {
    if (StopScope::current() != nullptr && StopScope::current()->is_met()) {
      for (const Entry& entry : entries) entry.on_failure(Outcome::not_reached);
      continue;
    }
    std::vector<NodeId> roots;
    for (const Entry& entry : entries) roots.insert(roots.end(), entry.nodes.begin(), entry.nodes.end());
    evaluator.evaluate(circuit.cone(roots), point);
    for (const Entry& entry : entries) {
      if (!std::ranges::equal(entry.nodes, entry.values, {}, [&](NodeId id) { return evaluator[id]; }))
        entry.on_failure(Outcome::differs);
    }
  }
}

}  // namespace vgpu
