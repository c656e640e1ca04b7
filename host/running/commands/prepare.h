// What is settled before the main run: preconditions, and a pipeline's stages on their own.
#pragma once

#include "running/judge/judge.h"
#include "running/workers/runner.h"

namespace vgpu {

// A small job of its own, whole, on the CPU, and not saved.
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

// Throws InputError if a precondition fails. With `only_probe`, plans that probe and the range checks alone.
Prepared prepare(const Job& job, const PlanOptions& options, const Resources& resources,
                 std::optional<size_t> only_probe = {});

}  // namespace vgpu
