// What must be true of any job that loads, beyond not crashing.
#pragma once

#include <cstdlib>
#include <numeric>

#include "circuit/job.h"
#include "circuit/simplifier.h"

namespace vgpu {

// At a few points, every node lies in its proven range and the simplifier keeps every wire's value.
inline void check_soundness(const Job& job) {
  if (job.circuit.size() > 2000) return;
  std::vector<NodeId> all(job.circuit.size());
  std::iota(all.begin(), all.end(), NodeId());
  std::vector<NodeId> roots;
  for (const Wire& wire : job.wires) roots.push_back(wire.node);
  Circuit simple;
  const std::vector<NodeId> copies = Simplifier(simple).copy(job.circuit, roots);
  ReferenceEvaluator written(job.circuit);
  ReferenceEvaluator simplified(simple);
  for (u64 turn = 0; turn < 4; ++turn) {
    Point point;
    for (const Input& input : job.inputs)
      point.push_back(input.range.lo + (input.range.size() - 1) * ((turn + point.size()) % 4) / 3);
    written.evaluate(all, point);
    simplified.evaluate(simple.cone(copies), point);
    for (const NodeId id : all) {
      if (!job.circuit.range(id).contains(written[id])) std::abort();
    }
    for (size_t i = 0; i < roots.size(); ++i) {
      if (written[roots[i]] != simplified[copies[i]]) std::abort();
    }
  }
}

}  // namespace vgpu
