#include "running/commands/verify.h"

#include <utility>

#include "running/commands/announcement.h"
#include "running/commands/conclude.h"
#include "running/commands/ranks.h"
#include "running/commands/resuming.h"
#include "running/reasoning/agenda.h"
#include "running/state/checkpoint_file.h"
#include "running/state/job_format.h"
#include "running/state/state_format.h"
#include "running/workers/count_audits.h"
#include "running/workers/gpu_check.h"
#include "running/workers/placement.h"
#include "support/errors.h"
#include "support/log.h"
#include "support/stopping.h"

namespace vgpu {

Report verify(const Job& job, const VerifyOptions& options) {
  const auto start = Clock::now();
  for (const std::string& warning : job.warnings) log_warning(warning);
  const bool is_spread = options.cluster != nullptr && options.cluster->size() > 1;
  State state{.options = options.plan, .shard = options.shard};
  if (is_spread || !options.checkpoint.empty()) state.job = write_job(job);
  std::optional<CheckpointFile> file;
  RunHooks hooks{.save_interval = options.save_interval, .fails_fast = options.fails_fast};
  if (!options.checkpoint.empty()) {
    if (const auto bytes = file.emplace(options.checkpoint).read())
      state = resumed(*bytes, job, state, options.checkpoint);
    hooks.save = [&](const std::string& bytes) {
      const auto began = Clock::now();
      file->replace(bytes);
      log_debug(
          fmt::format("saved {} bytes to '{}' in {:.3f} s", bytes.size(), options.checkpoint, seconds_since(began)));
    };
  }
  Resources resources = options.hardware.resources(options.stop, options.deadline);
  resources.listener = options.listener;
  if (is_spread) resources.devices = device_of_rank(*options.cluster, resources.devices);
  ++state.runs;
  const double earlier_seconds = state.seconds;
  const auto save = [&] {
    state.seconds = earlier_seconds + seconds_since(start);
    if (hooks.save) hooks.save(write_state(state));
  };
  Reasoner reasoner(job, options.plan, resources);
  const auto run_attempts = [&](std::span<const Attempt> attempts) {
    const auto began = Clock::now();
    state.seconds = earlier_seconds + seconds_since(start);
    is_spread ? run_attempts_on_cluster(*options.cluster, reasoner, attempts, state, resources, hooks)
              : reasoner.run(attempts, state, hooks);
    log_debug(fmt::format("{} with an effort of {}: {:.2f} s", counted(attempts.size(), "question"),
                          readable(attempts[0].budget), seconds_since(began)));
    return !resources.is_over();
  };
  deduce_verdicts(job, state, run_attempts);

  Questions wanted = continuing(job, state);
  // Analysis leaves half the time to the work, unless another run or rank has to come to the same plan.
  if (state.job.empty() && options.deadline != Clock::time_point::max())
    wanted.analysis_deadline = start + (options.deadline - start) / 2;
  const Prepared prepared = prepare(job, options.plan, resources, wanted);
  const Plan& plan = prepared.plan;
  log_debug(fmt::format("planned {} in {:.2f} s", counted(plan.units.size(), "unit"), seconds_since(start)));
  save();  // a path that cannot be written shows now
  EvidenceFile evidence(plan);
  hooks.on_finished = [&](size_t unit, const State& now) { return evidence.inquiry(unit, now); };
  const auto has_failed_fast = [&] {
    return options.fails_fast &&
           (has_failed_check(plan, state) || std::ranges::count(prepared.checks, false, &CheckReport::holds) != 0);
  };
  auto announce_once = [&, is_due = options.wants_advice && !plan.is_cut_short]() mutable {
    if (std::exchange(is_due, false))
      announce(plan, state, place_units(plan, remaining_secrets(plan, state), resources));
  };
  try {
    const auto dispatch = [&](std::span<const Attempt> attempts) {
      if (static_cast<double>(attempts[0].budget) > cost::acceptable) announce_once();
      return !has_failed_fast() && run_attempts(attempts);
    };
    const auto run_some = [&](std::vector<SpanSet> secrets) {
      if (has_failed_fast()) return false;
      Runner(plan, resources).run(std::move(secrets), state, hooks);
      unless_stopped(resources.stop, resources.deadline, 0, [&] { evidence.complete(state, resources.threads); });
      return !resources.is_over();
    };
    for (const u64 budget : budgets_of(job, options.plan)) {
      if (!deduce_for_plan(plan, budget, state, dispatch, run_some) || !check_notions(job, budget, state, dispatch))
        break;
    }
    announce_once();
    CountAudits audits(plan, state);
    if (has_failed_fast()) {
      log_debug("a check has failed already");
    } else if (is_spread) {
      run_on_cluster(*options.cluster, plan, state, resources, hooks);
    } else {
      RunHooks with_audits = hooks;
      with_audits.on_idle = [&](const State& now) { return audits.next(now); };
      run_units(plan, state, resources, with_audits);
    }
    unless_stopped(resources.stop, resources.deadline, 0.1, [&] { audits.finish(state, resources.threads); });
  } catch (const MachineError&) {
    save();
    throw;
  }
  save();

  Report report =
      conclude(prepared, state, resources, evidence, {options.wants_plots, options.wants_advice && !has_failed_fast()});
  report.hardware = options.hardware.description +
                    (is_spread ? fmt::format(", on each of {} MPI ranks", options.cluster->size()) : "");
  if (has_failed_fast()) {
    if (!report.is_complete()) report.notes.emplace_back("stopped at the first failed check (--fail-fast)");
  } else if (!resources.is_over() && !units_to_check(plan, state, resources).empty()) {
    if (options.on_answer) options.on_answer(report);
    add_gpu_check(plan, check_on_gpu(plan, state, resources), report);
  }
  report.seconds = earlier_seconds + seconds_since(start);
  if (resources.is_over() && !report.is_complete() && !report.is_share_done) {
    report.notes.push_back(fmt::format("stopped by {}; {}",
                                       options.stop != nullptr && *options.stop ? "a signal" : "the time limit",
                                       file ? "the same command resumes" : "with --checkpoint it could resume"));
  }
  return report;
}

}  // namespace vgpu
