// Takes up a checkpoint.
#pragma once

#include <string>

#include "circuit/job.h"
#include "running/state/state.h"

namespace vgpu {

// The stored state, with the fresh one's job and options. Throws InputError if it is of another job, shard or command.
State resumed(const std::string& bytes, const Job& job, const State& fresh, const std::string& path, bool only_samples);

}  // namespace vgpu
