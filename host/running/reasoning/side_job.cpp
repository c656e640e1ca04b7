#include "running/reasoning/side_job.h"

#include "running/state/job_format.h"

namespace vgpu {

SideJob::SideJob(Job job, const PlanOptions& options, Resources& resources, const Ranks& ranks)
    : job_(std::move(job)),
      resources_(resources),
      ranks_(ranks),
      state_{.options = options},
      deducer_(job_, options, resources),
      scheduler_(no_units_, resources, deducer_.as_function()) {}

bool SideJob::work(std::vector<Attempt> attempts, size_t fewest_to_spread, bool fails_fast) {
  constexpr double longest_round = 30;
  SaveTimer never_saves({}, longest_round, 0);
  const RunHooks hooks{.saves = &never_saves, .shows_progress = false, .fails_fast = fails_fast};
  if (ranks_.count > 1 && attempts.size() >= fewest_to_spread) {
    if (state_.job.empty()) state_.job = write_job(job_);
    ranks_.work(scheduler_, std::move(attempts), state_, hooks);
  } else {
    scheduler_.run({.attempts = std::move(attempts)}, state_, hooks);
  }
  return !resources_.is_over();
}

}  // namespace vgpu
