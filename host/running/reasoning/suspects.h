// Samples what the first rounds have left open, and hands what stands out to the exact methods.
#pragma once

#include "running/sampling/waves.h"

namespace vgpu {

// The state gets the sample, and the findings that follow from it. Returns whether the run goes on.
bool sample_open_questions(const Plan& plan, const SampleOptions& options, State& state, const Crew& crew);

}  // namespace vgpu
