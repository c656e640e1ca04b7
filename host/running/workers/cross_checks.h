// The methods check each other. A comparison throws MachineError on a disagreement.
#pragma once

#include "running/workers/scheduler.h"
#include "support/errors.h"

namespace vgpu {

MachineError disagreement(const Unit& unit, Span secrets);

// Counts the secrets that were enumerated, unless `counted` has just those. False if the run is over first.
bool compare_with_count(const Unit& unit, const Progress& enumerated, const Resources& resources,
                        const Progress* counted = nullptr);

// After an enumeration of a unit to which count applies: all its finished secrets are counted as well.
// Returns the ids that were compared.
std::set<std::string> compare_with_counts(const Plan& plan, const State& state, const Resources& resources);

}  // namespace vgpu
