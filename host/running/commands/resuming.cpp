#include "running/commands/resuming.h"

#include "running/judge/report.h"
#include "running/state/division.h"
#include "running/state/job_format.h"
#include "running/state/state_format.h"
#include "support/errors.h"
#include "support/log.h"
#include "support/text.h"

namespace vgpu {

State resumed(const std::string& bytes, const Job& job, const State& fresh, const std::string& path,
              bool only_samples) {
  State state = read_state(bytes, path);
  if (state.is_simulation() != only_samples)
    throw InputError("'{}' was written {} `simulate`, and resumes only so", path, only_samples ? "without" : "by");
  if (!have_one_job(state, fresh)) {
    const Job other = read_job(state.job);
    if (other.may_be_misread() && other.name == job.name && other.params == job.params) {
      throw InputError(
          "'{}' was written by an earlier release for another circuit or other probes. If the gadget and the options "
          "are the same, a corrected fault in reading designs (a dropped probe, a glitch that was stopped, a misread "
          "file or constant) has changed them, and the stored verdicts may be wrong; start again with a new checkpoint",
          path);
    }
    throw InputError(
        "'{}' belongs to another job: {} ({}), fingerprint {}, not {}; the gadget, its parameters, the probes and the "
        "expectations must all be the same",
        path, other.name, describe(other.params), fingerprint(state), fingerprint(fresh));
  }
  if (const Shard& own = state.named_shard(), &wanted = fresh.named_shard(); own != wanted) {
    throw InputError("'{}' holds shard {}/{} of this job, not {}/{}", path, own.index, own.count, wanted.index,
                     wanted.count);
  }
  log_info(fmt::format("resuming from '{}', after {}", path, readable_duration(state.seconds)));
  if (!state.frontier) state.job = fresh.job;
  state.options = {fresh.options.method, fresh.options.effort, state.options.rules};
  forget_divisions(state);
  return state;
}

}  // namespace vgpu
