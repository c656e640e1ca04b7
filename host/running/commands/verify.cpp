#include "running/commands/verify.h"

#include "running/commands/conclude.h"
#include "running/commands/ranks.h"
#include "running/state/checkpoint_file.h"
#include "running/state/job_format.h"
#include "running/state/state_format.h"
#include "running/workers/cross_checks.h"
#include "running/workers/gpu_check.h"
#include "running/workers/placement.h"
#include "support/errors.h"
#include "support/log.h"

namespace vgpu {
namespace {

State resumed(const std::string& bytes, const Job& job, const State& fresh, const std::string& path) {
  State state = read_state(bytes, path);
  if (job_identity(state.job) != job_identity(fresh.job)) {
    const Job other = read_job(state.job);
    if (other.predates_coverage && other.name == job.name && other.params == job.params) {
      throw InputError(
          "'{}' was written by release 1.0 for another circuit. If the gadget and the options are the same, a "
          "corrected "
          "fault in reading designs (a parameter's sign, a dropped net, a stage's output) has changed it, and the "
          "stored counts may be wrong; start again with a new checkpoint",
          path);
    }
    throw InputError(
        "'{}' belongs to another job: {} ({}), fingerprint {}, not {}; the gadget, its parameters, the probes and the "
        "expectations must all be the same",
        path, other.name, describe(other.params), fingerprint(state), fingerprint(fresh));
  }
  if (state.shard != fresh.shard) {
    throw InputError("'{}' holds shard {}/{} of this job, not {}/{}", path, state.shard.index, state.shard.count,
                     fresh.shard.index, fresh.shard.count);
  }
  log_info(fmt::format("resuming from '{}', after {}", path, readable_duration(state.seconds)));
  state.job = fresh.job;
  state.options = fresh.options;
  return state;
}

// Says at once what cannot be finished, and what will take enumeration.
void announce(const Plan& plan, const std::vector<Worker>& workers) {
  constexpr size_t most_lines = 5;
  size_t obstacles = 0;
  size_t fallbacks = 0;
  const auto tell = [&](const std::string& name, const Route& route) {
    if (!route.obstacle.empty()) {
      if (++obstacles <= most_lines)
        log_warning(fmt::format("{} cannot be finished and will stay undecided or partial: {}", name, route.obstacle));
      return;
    }
    if (!route.unit) return;
    const Unit& unit = plan.units[*route.unit];
    const std::string points = counted(unit.task.space.points(), "point");
    log_debug(fmt::format("{}: {}, {}", name, name_of(workers[*route.unit]), points));
    const bool falls_back = !unit.count && plan.options.method == MethodChoice::automatic;
    if (falls_back && (!plan.job.has_design || unit.enumeration->cost() > 1e9) && ++fallbacks <= most_lines) {
      log_info(fmt::format("count does not apply to {}, or would be slower; enumerating {}", name, points));
    }
  };
  for (const auto& [index, route] : plan.probes) tell(plan.job.probes[index].name, route);
  for (const auto& [index, route] : plan.guards) tell("the check '" + plan.job.guards[index].name + "'", route);
  if (obstacles > most_lines) log_warning(fmt::format("and so will {} more", obstacles - most_lines));
}

}  // namespace

Report verify(const Job& job, const VerifyOptions& options) {
  const auto start = Clock::now();
  for (const std::string& warning : job.warnings) log_warning(warning);
  const bool is_spread = options.cluster != nullptr && options.cluster->size() > 1;
  State state{.options = options.plan, .shard = options.shard};
  if (is_spread || !options.checkpoint.empty()) state.job = write_job(job);
  std::optional<CheckpointFile> file;
  RunHooks hooks{.save_interval = options.save_interval};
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
  if (is_spread) resources.devices = device_of_rank(*options.cluster, resources.devices);
  const Prepared prepared = prepare(job, options.plan, resources);
  const Plan& plan = prepared.plan;
  log_debug(fmt::format("planned {} in {:.2f} s", counted(plan.units.size(), "unit"), seconds_since(start)));
  if (options.wants_advice) announce(plan, place_units(plan, remaining_secrets(plan, state), resources));

  ++state.runs;
  const double earlier_seconds = state.seconds;
  const auto save = [&] {
    state.seconds = earlier_seconds + seconds_since(start);
    if (hooks.save) hooks.save(write_state(state));
  };
  save();  // a path that cannot be written shows now
  audit_counts(plan, state, resources);
  try {
    if (is_spread) {
      run_on_cluster(*options.cluster, plan, state, resources, hooks);
    } else {
      run_units(plan, state, resources, hooks);
    }
  } catch (const MachineError&) {
    save();
    throw;
  }
  save();

  Report report = conclude(prepared, state, resources, {options.wants_plots, options.wants_advice});
  report.hardware = options.hardware.description +
                    (is_spread ? fmt::format(", on each of {} MPI ranks", options.cluster->size()) : "");
  if (!resources.is_over() && !units_to_check(plan, state, resources).empty()) {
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
