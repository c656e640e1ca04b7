// The methods check each other. Both functions throw MachineError on a disagreement.
#pragma once

#include "run/runner.h"

namespace vgpu {

// Before a count: a spread of its secrets is both counted and enumerated.
void audit_counts(const Plan& plan, State& state, const Resources& resources);

// After an enumeration of a unit to which count applies: all its finished secrets are counted as well.
// Returns the ids that were compared.
std::set<std::string> compare_with_counts(const Plan& plan, const State& state, const Resources& resources);

}  // namespace vgpu
