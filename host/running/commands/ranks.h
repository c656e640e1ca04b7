// One job over the ranks of a cluster. Rank 0 holds the state. In each round it sends out what is done, every rank
// works its part of what remains, and rank 0 merges and saves. So a checkpoint does not depend on the number of ranks.
#pragma once

#include "running/workers/cluster.h"
#include "running/workers/scheduler.h"

namespace vgpu {

// On rank 0. It makes the attempts, or without any it works all that remains of the scheduler's plan.
void run_on_cluster(const Cluster& cluster, Scheduler& scheduler, std::vector<Attempt> attempts, State& state,
                    const Resources& resources, const RunHooks& hooks);

// On the other ranks, until rank 0 calls dismiss_ranks. `find_resources` may throw, which rank 0 then reports.
void serve_rank(const Cluster& cluster, const std::function<Resources()>& find_resources);
void dismiss_ranks(const Cluster& cluster);

// One GPU a rank: the ranks of a node take its devices in turn.
std::vector<int> device_of_rank(const Cluster& cluster, const std::vector<int>& devices);

}  // namespace vgpu
