// Under `auto` count gives the answer, and a GPU then enumerates as much of it as it can in about a minute.
#pragma once

#include "running/workers/scheduler.h"

namespace vgpu {

struct CheckedUnit {
  u64 enumerated = 0;  // secrets, on which count agrees
  u64 counted = 0;
  bool is_on_gpu = true;  // false where the CPU ends sooner than a GPU starts
};

struct GpuCheck {
  std::map<size_t, CheckedUnit> units;
  std::vector<std::string> notes;  // on devices that failed
};

// Those that count has finished and that can be enumerated, cheapest first. None without a GPU.
std::vector<size_t> units_to_check(const Plan& plan, const State& state, const Resources& resources);

// Throws MachineError if the methods disagree, or a GPU fails that was demanded.
GpuCheck check_on_gpu(const Plan& plan, const State& state, Resources resources);

}  // namespace vgpu
