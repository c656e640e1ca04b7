// Turns leaks that a carried state has shown into witnesses on the design as it is written.
#pragma once

#include "methods/tally/finding.h"
#include "running/reasoning/carried_run.h"

namespace vgpu {

// The glimpses are unrolled, and have no feeds. Throws Stopped, and MachineError if the circuit gives a probe another
// value than the carried state did.
std::vector<Finding> witnesses_of(Unrolling& unrolling, const carry::Runs& runs, std::span<const Glimpse> glimpses,
                                  std::span<const carry::LaneLeak> leaks);

}  // namespace vgpu
