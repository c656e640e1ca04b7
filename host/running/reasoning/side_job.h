// A job beside the one that is reported, whose findings the run reads but does not keep.
#pragma once

#include "running/reasoning/deducer.h"

namespace vgpu {

// The other ranks of a run, if it has any.
struct Ranks {
  unsigned count = 1;
  std::function<void(Scheduler&, std::vector<Attempt>, State&, const RunHooks&)> work;
};

class SideJob {
 public:
  SideJob(Job job, const PlanOptions& options, Resources& resources, const Ranks& ranks);

  const Job& job() const { return job_; }
  State& state() { return state_; }

  // On this machine's threads, and on the other ranks if there are at least so many attempts. Returns whether the run
  // goes on.
  bool work(std::vector<Attempt> attempts, size_t fewest_to_spread, bool fails_fast = false);

 private:
  Job job_;
  Resources& resources_;
  const Ranks& ranks_;
  Plan no_units_{job_};
  State state_;
  Deducer deducer_;
  Scheduler scheduler_;
};

}  // namespace vgpu
