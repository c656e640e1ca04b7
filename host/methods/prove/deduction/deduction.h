// Settles one question whole, if possible without visiting its points. The methods bid, and the cheapest goes first.
#pragma once

#include <functional>

#include "methods/prove/deduction/job_graphs.h"
#include "methods/tally/finding.h"
#include "methods/tally/question.h"

namespace vgpu {

// What each method may spend on one question.
struct Limits {
  double cost = 0;
  double memory = 0;
  double enumeration = cost;  // lower where longer ones are worked in parts
};

// Runs the engines on a question of another job, which costs about that much. If there is one, what is left as gates
// may be enumerated.
using Enumerate = std::function<Finding(const Job&, const Question&, double cost)>;

// These throw Stopped, and MachineError if a witness fails its second count. An open finding's remark gives the size of
// what is left, and what was tried.
Finding deduce_dependence(const JobGraphs& graphs, const Question& question, const Limits& limits,
                          const Enumerate& enumerate = {});

// The same for a probe that a sample suspects. Its value at the first point stood out, and was rare under the secrets
// of the second. The odds of that value are counted exactly under both.
Finding follow_lead(const JobGraphs& graphs, const Question& question, const std::array<Point, 2>& points,
                    const Limits& limits);

// Only that last step, on gates that do not depend on the budget. Open if the rewrites leave none, or too many.
Finding enumerate_gates(const JobGraphs& graphs, const Question& question, const Limits& limits,
                        const Enumerate& enumerate);

// The inputs that the rewrites on words leave, in ascending order: the nodes depend on no other secret. Nothing if
// their cone is too large.
std::optional<std::vector<InputId>> inputs_after_rewriting(const JobGraphs& graphs, std::span<const NodeId> nodes,
                                                           const Limits& limits);

// Whether the node is ever 1. A witness has such a point as its contrast's first setting: the first, unless it has a
// remark.
Finding deduce_guard(const Job& job, NodeId violated, const Limits& limits);

// Looks for a leak with no rewrite at all, which audits a finding that is clear. Nothing if the limits end it.
std::optional<bool> leaks_as_written(const JobGraphs& graphs, const Question& question, const Limits& limits);

// The tuples of the masks that the nodes reach as written, among which a contrast counts.
BigInt written_masks(const Job& job, std::span<const NodeId> nodes);

}  // namespace vgpu
