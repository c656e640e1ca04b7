// Cuts a sample into attempts, and has them worked.
//
// An attempt is one part on one batch of traces, whose rows fit the memory. Where there are several batches, a part
// keeps its counts until the last, so only a stretch of parts goes through all batches at a time. None of this changes
// the sample. Shards take the parts in turn, or where there is only one, its traces.
#pragma once

#include "methods/sample/survey.h"
#include "running/workers/scheduler.h"

namespace vgpu {

// Who shares the work of a sample.
struct Crew {
  const Resources& resources;
  const Dispatch& dispatch;
  u64 ranks = 1;
};

// Gives the design its traces and its seed. Nothing if even the smallest default would take many seconds.
std::optional<SampleDesign> sized(const Job& job, SampleDesign design, const SampleOptions& options);

// The state has the survey's sample. Returns whether the run goes on.
bool take_sample(const Survey& survey, const State& state, const Crew& crew);

// Whether the sample has all that falls to the shard.
bool has_its_share(const Survey& survey, const Sample& sample, Shard shard);

}  // namespace vgpu
