// Of some wires that leak together, as few as still do.
#pragma once

#include "methods/prove/deduction/job_graphs.h"
#include "running/judge/report.h"

namespace vgpu {

struct LeakingSubset {
  std::vector<size_t> wires;
  bool is_smallest = false;            // every smaller subset is known to be independent
  std::optional<LeakWitness> witness;  // unless it is the whole set
};

// The graphs must have their nodes, if they are several. Throws Stopped.
LeakingSubset smallest_leaking_subset(const JobGraphs& graphs, const std::vector<size_t>& wires, double memory);

}  // namespace vgpu
