// `verify-gpu simulate`: a sample of everything, and no exact method.
#pragma once

#include "running/judge/report.h"
#include "running/sampling/waves.h"

namespace vgpu {

// Gives the state a sample unless it has one, and takes the traces that are missing. Throws InputError if the state has
// another sample, or if a precondition fails at an edge point.
void sample_everything(const Job& job, const SampleOptions& options, State& state, const Crew& crew);

// Every probe is undecided in it. Throws InputError if a precondition fails on a trace.
Report report_simulation(const Job& job, const State& state, const SampleOptions& options);

}  // namespace vgpu
