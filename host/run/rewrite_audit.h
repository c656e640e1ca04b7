// Redoes a spread of a plan's questions without its rewrites, wherever that is cheap.
#pragma once

#include "plan/plan.h"
#include "run/resources.h"
#include "run/state.h"

namespace vgpu {

// Throws MachineError on a disagreement.
void audit_rewrites(const Plan& plan, const State& state, const Resources& resources);

}  // namespace vgpu
