// From a job to its report.
#pragma once

#include <atomic>
#include <functional>
#include <string>
#include <vector>

#include "front_ends/probes/subject.h"
#include "running/commands/hardware.h"
#include "running/judge/report.h"
#include "running/state/state.h"
#include "running/workers/cluster.h"

namespace vgpu {

struct VerifyOptions {
  PlanOptions plan;
  Hardware hardware;
  Shard shard;
  std::string checkpoint;
  double save_interval = 30;
  Clock::time_point began = Clock::now();  // before the gadget and its designs were read
  Clock::time_point deadline = Clock::time_point::max();
  const std::atomic<bool>* stop = nullptr;
  ProgressListener listener;
  const Cluster* cluster = nullptr;  // if given, this is its rank 0
  SampleOptions sample;
  bool fails_fast = false;
  bool wants_plots = false;
  bool shows_proved = true;  // a report will say what a probe sees that is proved in all cycles
  bool wants_advice = true;  // on the methods before the run, and on fresh masks after it
  // Gets the report as soon as count has the answer, if a GPU is then to check it.
  std::function<void(const Report&)> on_answer;
};

Report verify(const Job& job, const VerifyOptions& options);
Report verify(Subject subject, const VerifyOptions& options);

// A checkpoint goes on as it began, and only deduction can decide a few cycles on their own. Shards of a short run have
// one whole job, so that they share its hard questions too.
InOrder takes_cycles_in_order(const VerifyOptions& options);

// The report of the shards' states together. Throws Stopped if it is stopped before it has their plan. A baseline
// replaces the shards' own.
Report merge_states(const std::vector<std::string>& paths, const Resources& resources, bool wants_plots,
                    const std::optional<Baseline>& baseline = {});

}  // namespace vgpu
