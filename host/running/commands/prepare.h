// What is settled before the main run: preconditions, and a pipeline's stages on their own.
#pragma once

#include "running/judge/judge.h"
#include "running/workers/scheduler.h"

namespace vgpu {

// A small job of its own, whole, on the CPU, and not saved. Throws Stopped, since no plan may rest on half of one.
struct SideRun {
  SideRun(const Job& job, const Questions& questions, u64 effort, const Resources& resources);

  Plan plan;
  State state;
};

struct Prepared {
  std::vector<std::shared_ptr<const SideRun>> stage_runs;  // by stage; the plan's stage models point into them
  std::vector<CheckReport> checks;                         // settled, or not, before the main run
  Plan plan;
};

// Throws InputError if a precondition fails. `wanted` may have stored ids, a deadline, and the one probe to plan, with
// the range checks alone. A stop gives a plan that is cut short.
Prepared prepare(const Job& job, const PlanOptions& options, const Resources& resources, const Questions& wanted = {});

// The ids of a state's tallies, for a plan that must find them again, and what the first round has settled.
Questions continuing(const Job& job, const State& state);

}  // namespace vgpu
