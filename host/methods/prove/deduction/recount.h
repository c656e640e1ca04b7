// Counts a witness again, by a route that shares as little with the first as its size allows.
#pragma once

#include "methods/prove/deduction/deduction.h"
#include "methods/prove/deduction/leak_search.h"

namespace vgpu {

struct Suspicion {
  const JobGraphs& graphs;
  std::span<const NodeId> nodes;  // in the graphs' circuit
  const PartOf& part_of;
  const Contrast& contrast;
  BigInt masks;  // among which it counts
  // What it was found on.
  const BitQuestion& question;
  const BitLeak& leak;
  std::optional<Counter> counter;  // none: the diagram of the whole relation
};

// Returns the route. Throws MachineError if the counts differ, and Exhausted if no route fits.
std::string recount(const Suspicion& suspicion, const Limits& limits);

}  // namespace vgpu
