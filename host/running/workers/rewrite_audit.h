// Redoes a spread of a plan's questions without its rewrites, wherever that is cheap.
#pragma once

#include "methods/plan/plan.h"
#include "running/state/subject_tallies.h"
#include "running/workers/resources.h"

namespace vgpu {

// Throws MachineError on a disagreement.
void audit_rewrites(const Plan& plan, const State& state, const Resources& resources);

}  // namespace vgpu
