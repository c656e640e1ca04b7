#include "methods/sample/edge_points.h"

#include <algorithm>

#include "methods/tally/costs.h"
#include "support/random.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

BigInt value_in_trial(const Input& input, u64 trial, std::mt19937_64& random) {
  const auto& [lo, hi] = input.range;
  if (trial < 2) return trial == 0 ? lo : hi;
  if (trial < 4) return input.is_mask() == (trial == 2) ? lo : hi;
  if (trial % 2 != 0) return lo + random_below(random, input.range.size());
  const BigInt edges[] = {lo, lo, lo + 1, 0, (lo + hi) / 2, hi - 1, hi, hi};
  return std::clamp(edges[random() % std::size(edges)], lo, hi);
}

}  // namespace

u64 edge_points_within(double budget, size_t nodes) {
  return static_cast<u64>(std::clamp(budget / cost::evaluated_node / static_cast<double>(nodes), 2.0, 256.0));
}

std::optional<Point> violation_at_edges(const Job& job, const Circuit& circuit, NodeId violated, u64 points) {
  const std::vector<NodeId> cone = circuit.cone({&violated, 1});
  std::vector<InputId> inputs;
  for (const NodeId id : cone) {
    if (circuit[id].op == Op::input) inputs.push_back(circuit[id].index);
  }
  std::ranges::sort(inputs);
  ReferenceEvaluator evaluator(circuit);
  Point point = job.origin();
  std::mt19937_64 random;
  for (u64 trial = 0; trial < points; ++trial) {
    throw_if_stopped();
    for (const InputId id : inputs) point[id] = value_in_trial(job.inputs[id], trial, random);
    evaluator.evaluate(cone, point);
    if (evaluator[violated] != 0) return point;
  }
  return std::nullopt;
}

}  // namespace vgpu
