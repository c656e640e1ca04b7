// Makes the report of a state.
#pragma once

#include "running/commands/prepare.h"
#include "running/workers/gpu_check.h"

namespace vgpu {

// What takes further runs, or much time.
struct Extras {
  bool plots = false;
  bool advice = false;
  bool proved_signals = true;  // what the probes see that are proved
};

// Without its probes and checks.
Report report_on(const Job& job, const State& state);

Report conclude(const Prepared& prepared, const State& state, const Resources& resources, EvidenceFile& evidence,
                Extras extras);

void add_gpu_check(const Plan& plan, const GpuCheck& check, Report& report);

}  // namespace vgpu
