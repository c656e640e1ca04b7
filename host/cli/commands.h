// One function for each command. Each returns the exit code, or throws.
#pragma once

#include "cli/arguments.h"
#include "running/workers/cluster.h"

namespace vgpu {

int run_verify(const Arguments& args, const Cluster& cluster);
int run_histogram(const Arguments& args);
int run_merge(const Arguments& args);
int run_reproduce(const Arguments& args);
int run_gadgets(const Arguments& args);
int run_init(const Arguments& args);
int run_devices(const Arguments& args);

// What the ranks of an MPI job other than rank 0 do.
void run_helper_rank(const Arguments& args, const Cluster& cluster);

}  // namespace vgpu
