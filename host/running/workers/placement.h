// Who works each unit.
#pragma once

#include "running/workers/resources.h"
#include "running/workers/work_queue.h"

namespace vgpu {

constexpr double gpu_start_seconds = cost::gpu_start / 1e9;

// Count where it applies. A GPU enumerates the rest, except what the CPU would end before the GPU has started.
std::vector<Worker> place_units(const Plan& plan, const std::vector<SpanSet>& secrets, const Resources& resources);

double seconds_to_enumerate_on_cpu(const Unit& unit, u64 secrets, unsigned threads);

}  // namespace vgpu
