// The points at which an assertion is tried before any proof. Overflows lie at the extremes, which no random point has.
#pragma once

#include "circuit/job.h"

namespace vgpu {

// The first of so many points at which the node is not 0. They have all inputs lowest, all highest, the secrets and the
// masks at opposite ends, and then by turns each input at one of its edges and at random. Throws Stopped.
std::optional<Point> violation_at_edges(const Job& job, const Circuit& circuit, NodeId violated, u64 points);

// How many of those points cost about that much on a cone of so many nodes. The two extremes are always tried.
u64 edge_points_within(double budget, size_t nodes);

}  // namespace vgpu
