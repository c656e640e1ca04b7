// The methods check each other. Each function throws MachineError on a disagreement.
#pragma once

#include "running/workers/runner.h"

namespace vgpu {

// For each count that no run has audited yet, a spread of its secrets is both counted and enumerated.
void audit_counts(const Plan& plan, State& state, const Resources& resources);

// Counts the secrets that were enumerated, unless `counted` has just those. False if the run is over first.
bool compare_with_count(const Unit& unit, const Progress& enumerated, const Resources& resources,
                        const Progress* counted = nullptr);

// After an enumeration of a unit to which count applies: all its finished secrets are counted as well.
// Returns the ids that were compared.
std::set<std::string> compare_with_counts(const Plan& plan, const State& state, const Resources& resources);

}  // namespace vgpu
