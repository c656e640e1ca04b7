// From the findings of a notion's attempts to its check.
#pragma once

#include "running/judge/report.h"
#include "running/state/state.h"

namespace vgpu {

// Throws MachineError if a witness does not replay.
CheckReport judge_notion(const Job& job, size_t index, const State& state);

}  // namespace vgpu
