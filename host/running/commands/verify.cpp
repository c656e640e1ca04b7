#include "running/commands/verify.h"

#include <filesystem>
#include <utility>

#include "front_ends/netlist/driven_port.h"
#include "running/commands/announcement.h"
#include "running/commands/conclude.h"
#include "running/commands/ranks.h"
#include "running/commands/resuming.h"
#include "running/commands/simulate.h"
#include "running/reasoning/agenda.h"
#include "running/reasoning/cycle_flow.h"
#include "running/reasoning/deducer.h"
#include "running/reasoning/suspects.h"
#include "running/state/checkpoint_file.h"
#include "running/state/job_format.h"
#include "running/state/state_format.h"
#include "running/workers/count_audits.h"
#include "running/workers/gpu_check.h"
#include "running/workers/placement.h"
#include "support/bytes.h"
#include "support/errors.h"
#include "support/log.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

// So long a run is not unrolled only to say what its proved probes see.
bool is_long(const ProbingModel& model) { return model.cycles > most_cycles_driven_ahead; }

// One run: its state and checkpoint, its cycles if they come in order, the rounds of work, and the report.
class Run {
 public:
  explicit Run(const VerifyOptions& options)
      : options_(options),
        is_spread_(options.cluster != nullptr && options.cluster->size() > 1),
        resources_(options.hardware.resources(options.stop, options.deadline)),
        state_{.options = options.plan, .shard = options.shard} {
    resources_.listener = options.listener;
    if (is_spread_) resources_.devices = device_of_rank(*options.cluster, resources_.devices);
  }

  Report verify(const Job& job) {
    // The checkpoint of a job that was not made whole cannot be told from another's, so it is left alone.
    open(job, !job.cut_short_at);
    return options_.sample.is_whole_run ? simulate(job) : decide(job);
  }

  Report verify(Subject subject) {
    constexpr u64 longest_block = 64;
    const u32 cycles = subject.job.model.cycles;
    state_.frontier.emplace().share = {
        std::exchange(state_.shard, {}),
        static_cast<u32>(std::clamp<u64>(cycles / 4 / options_.shard.count, 1, longest_block))};
    if (!options_.checkpoint.empty())
      state_.frontier->identity = checksum(job_identity(write_job(subject.unrolling->outline())));
    open(subject.job, true);
    // While cycles are asked, the frontier has all that is known.
    std::string stored_job = state_.job;
    auto stored_findings = state_.findings;
    if (file_ && !state_.frontier->has_whole_job) {
      state_.job = write_job(subject.job);
      state_.findings.clear();
    }
    if (state_.runs == 1) saves_->save(state_);  // a path that cannot be written shows now
    std::optional<Job> job = ask_cycles(*subject.unrolling, options_.shows_proved && !is_long(subject.job.model),
                                        state_, resources_, ranks(), hooks_);
    subject.unrolling.reset();
    if (job && (file_ || is_spread_)) state_.job = write_job(*job);
    if (!job) {
      std::tie(state_.job, state_.findings) = std::pair(std::move(stored_job), std::move(stored_findings));
      job = state_.job.empty() ? subject.job : read_job(state_.job);
      job->excuses = subject.job.excuses;
    }
    if (const u32 foreign = state_.frontier->share.first_of_others(0); foreign < cycles)
      state_.left_to_others = foreign;
    return decide(*job);
  }

 private:
  void open(const Job& job, bool keeps_checkpoint) {
    std::function<void(const std::string&)> write;
    keeps_checkpoint &= !options_.checkpoint.empty();
    if (is_spread_ || keeps_checkpoint) state_.job = write_job(job);
    if (keeps_checkpoint) {
      if (const auto bytes = file_.emplace(options_.checkpoint).read())
        state_ = resumed(*bytes, job, state_, options_.checkpoint, options_.sample.is_whole_run);
      write = [this](const std::string& bytes) {
        const auto began = Clock::now();
        file_->replace(bytes);
        log_debug(
            fmt::format("saved {} bytes to '{}' in {:.3f} s", bytes.size(), options_.checkpoint, seconds_since(began)));
      };
    }
    ++state_.runs;
    hooks_ = {.saves = &saves_.emplace(write, options_.save_interval, state_.seconds + seconds_since(options_.began)),
              .fails_fast = options_.fails_fast};
  }

  // Returns whether the run goes on. On a cluster, units are spread only when all that remains of them is due.
  bool dispatch(Scheduler& scheduler, Work work, bool is_all_that_remains, const RunHooks& hooks) {
    const auto began = Clock::now();
    const std::string round = work.attempts.empty()
                                  ? ""
                                  : fmt::format("{} with an effort of {}", counted(work.attempts.size(), "question"),
                                                readable(work.attempts[0].budget));
    is_spread_ && (is_all_that_remains || !work.attempts.empty())
        ? run_on_cluster(*options_.cluster, scheduler, std::move(work.attempts), state_, resources_, hooks)
        : scheduler.run(std::move(work), state_, hooks);
    if (!round.empty()) log_debug(fmt::format("{}: {:.2f} s", round, seconds_since(began)));
    return !resources_.is_over();
  }

  Ranks ranks() const {
    if (!is_spread_) return {};
    return {static_cast<unsigned>(options_.cluster->size()),
            [this](Scheduler& scheduler, std::vector<Attempt> attempts, State& state, const RunHooks& hooks) {
              run_on_cluster(*options_.cluster, scheduler, std::move(attempts), state, resources_, hooks);
            }};
  }

  Crew crew_with(const Dispatch& dispatch) const {
    return {resources_, dispatch, is_spread_ ? options_.cluster->size() : 1U};
  }

  Report simulate(const Job& job) {
    for (const std::string& warning : job.warnings) log_warning(warning);
    hooks_.fails_fast &= job.excuses.is_empty();  // A sample does not know which of its suspects fail a check.
    Deducer deducer(job, options_.plan, resources_);
    const Plan no_units(job);
    Scheduler scheduler(no_units, resources_, deducer.as_function());
    const Dispatch in_rounds = [&](Work work) {
      saves_->save(state_);  // a path that cannot be written shows now
      return dispatch(scheduler, std::move(work), false, hooks_);
    };
    keeping_the_state([&] {
      unless_stopped(resources_.stop, resources_.deadline, 0.3, [&] {
        if (!job.cut_short_at) sample_everything(job, options_.sample, state_, crew_with(in_rounds));
      });
    });
    Report report = report_simulation(job, state_, options_.sample);
    if (state_.failed_in && !report.is_finished())
      report.notes.emplace_back("stopped at the first suspect or failed check (--fail-fast)");
    sign(report);
    return closed(std::move(report));
  }

  template <class Action>
  void keeping_the_state(const Action& action) {
    try {
      action();
    } catch (const MachineError&) {
      saves_->save(state_);
      throw;
    }
    // A simulation's state is known by its sample.
    if (state_.sample || !options_.sample.is_whole_run) saves_->save(state_);
  }

  Prepared plan_after_first_round(const Job& job, const Deduce& deduce) {
    const Plan no_units(job);
    Scheduler scheduler(no_units, resources_, deduce);
    unless_stopped(resources_.stop, resources_.deadline, 0, [&] {
      deduce_verdicts(job, state_, [&](Work work) { return dispatch(scheduler, std::move(work), false, hooks_); });
    });
    Questions wanted = continuing(job, state_);
    wanted.leaves_probes_open = state_.failed_in.has_value();
    // Analysis leaves half the time to the work, unless another run or rank has to come to the same plan.
    if (state_.job.empty() && options_.deadline != Clock::time_point::max())
      wanted.analysis_deadline = start_ + (options_.deadline - start_) / 2;
    return prepare(job, state_.options, resources_, wanted);
  }

  bool has_failed_fast(const Prepared& prepared) const {
    return options_.fails_fast && (has_failed_check(prepared.plan, state_) ||
                                   std::ranges::count(prepared.checks, false, &CheckReport::holds) != 0);
  }

  void work_on(const Prepared& prepared, const Deduce& deduce, EvidenceFile& evidence) {
    const Plan& plan = prepared.plan;
    RunHooks hooks = hooks_;
    hooks.on_finished = [&](size_t unit, const State& now) { return evidence.inquiry(unit, now); };
    auto announce_once = [&, is_due = options_.wants_advice && !plan.is_cut_short]() mutable {
      if (std::exchange(is_due, false))
        announce(plan, state_, place_units(plan, remaining_secrets(plan, state_), resources_));
    };
    // Each round places its units anew, on the CPU or the GPUs.
    const Dispatch round = [&](Work work) {
      const bool has_units = work.attempts.empty();
      if (!has_units && work.attempts[0].kind != Attempt::Kind::suspect &&
          static_cast<double>(work.attempts[0].budget) > cost::acceptable)
        announce_once();
      Scheduler scheduler(plan, resources_, deduce);
      if (has_failed_fast(prepared) || !dispatch(scheduler, std::move(work), false, hooks)) return false;
      if (has_units)
        unless_stopped(resources_.stop, resources_.deadline, 0, [&] { evidence.complete(state_, resources_.threads); });
      return !resources_.is_over();
    };
    // The sample comes before the long rounds, so that it guides them, and a run that is stopped has its evidence.
    auto sample_once = [&, is_due = true]() mutable {
      bool goes_on = !std::exchange(is_due, false);
      if (!goes_on)
        unless_stopped(resources_.stop, resources_.deadline, 0,
                       [&] { goes_on = sample_open_questions(plan, options_.sample, state_, crew_with(round)); });
      return goes_on;
    };
    const u64 longest_unguided = cost::first_budget * (is_crowded(plan, state_) ? 1 : cost::budget_growth);
    bool goes_on = true;
    for (const u64 budget : budgets_of(plan.job, options_.plan)) {
      goes_on = goes_on && !resources_.is_over() && (budget <= longest_unguided || sample_once()) &&
                deduce_for_plan(plan, budget, state_, round) && check_notions(plan.job, budget, state_, round);
    }
    if (goes_on) sample_once();
    announce_once();
    CountAudits audits(plan, state_);
    hooks.on_idle = [&](const State& now) { return audits.next(now); };
    if (Scheduler scheduler(plan, resources_); !has_failed_fast(prepared))
      dispatch(scheduler, {remaining_secrets(plan, state_)}, true, hooks);
    unless_stopped(resources_.stop, resources_.deadline, 0.1, [&] { audits.finish(state_, resources_.threads); });
  }

  Report decide(const Job& job) {
    for (const std::string& warning : job.warnings) log_warning(warning);
    Deducer deducer(job, options_.plan, resources_);
    const Prepared prepared = plan_after_first_round(job, deducer.as_function());
    const Plan& plan = prepared.plan;
    log_debug(fmt::format("planned {} in {:.2f} s", counted(plan.units.size(), "unit"), seconds_since(start_)));
    saves_->save(state_);  // a path that cannot be written shows now
    EvidenceFile evidence(plan);
    keeping_the_state([&] { work_on(prepared, deducer.as_function(), evidence); });

    const bool has_failed = has_failed_fast(prepared);
    Report report = conclude(prepared, state_, resources_, evidence,
                             {options_.wants_plots, options_.wants_advice && !has_failed, options_.shows_proved});
    sign(report);
    if (has_failed) {
      if (!report.is_complete()) report.notes.emplace_back("stopped at the first failed check (--fail-fast)");
    } else if (!resources_.is_over() && !units_to_check(plan, state_, resources_).empty()) {
      if (options_.on_answer) options_.on_answer(report);
      add_gpu_check(plan, check_on_gpu(plan, state_, resources_), report);
    }
    return closed(std::move(report));
  }

  void sign(Report& report) const {
    report.hardware = options_.hardware.description +
                      (is_spread_ ? fmt::format(", on each of {} MPI ranks", options_.cluster->size()) : "");
  }

  Report closed(Report report) const {
    report.seconds = saves_->seconds();
    if (resources_.is_over() && !report.is_finished()) report.notes.push_back(why_stopped());
    if (options_.shows_proved && (is_long(report.model) || has_too_many_digits(report))) {
      report.make_brief();
      report.notes.push_back(fmt::format("the report is brief (--brief), since {}",
                                         is_long(report.model)
                                             ? "the run has more than 10,000 cycles"
                                             : "its counts would not fit the limits on memory or time"));
    }
    return report;
  }

  bool has_too_many_digits(const Report& report) const {
    constexpr double digits_in_a_second = 2e7;
    constexpr u64 bytes_for_a_digit = 8;  // It is held several times on its way to a file.
    u64 digits = 0;
    for (const WireReport& wire : report.wires)
      digits += (wire.secrets.bit_length() + wire.masks.bit_length()) * 3 / 10;
    const double seconds_left = resources_.is_over() ? 0 : std::min(-seconds_since(options_.deadline), 1e6);
    return digits > std::min<u64>(digits_in_a_second * (seconds_left + 1), usable_memory() / bytes_for_a_digit);
  }

  std::string why_stopped() const {
    if (memory_use() != MemoryUse::within) return "the run reached its memory limit (--memory), and stopped";
    return fmt::format("stopped by {}; {}", options_.stop != nullptr && *options_.stop ? "a signal" : "the time limit",
                       file_                         ? "the same command resumes"
                       : options_.checkpoint.empty() ? "with --checkpoint it could resume"
                                                     : "that was too early for a checkpoint");
  }

  const VerifyOptions& options_;
  const Clock::time_point start_ = Clock::now();
  bool is_spread_;
  Resources resources_;
  State state_;
  std::optional<CheckpointFile> file_;
  std::optional<SaveTimer> saves_;
  RunHooks hooks_;
};

}  // namespace

Report verify(const Job& job, const VerifyOptions& options) { return Run(options).verify(job); }

Report verify(Subject subject, const VerifyOptions& options) {
  if (subject.unrolling && options.sample.is_whole_run) {
    unless_stopped(options.stop, options.deadline, 0, [&] { subject.job = subject.unrolling->job_to_sample(); });
    subject.unrolling.reset();
  }
  return subject.unrolling ? Run(options).verify(std::move(subject)) : verify(subject.job, options);
}

InOrder takes_cycles_in_order(const VerifyOptions& options) {
  if (options.sample.is_whole_run) return InOrder::always;
  try {
    std::error_code ignored;
    if (std::filesystem::is_regular_file(options.checkpoint, ignored))
      return read_state(read_unheld_file(options.checkpoint), "").frontier ? InOrder::always : InOrder::never;
  } catch (const InputError&) {
    return InOrder::never;  // The run says what is wrong with the file.
  }
  if (options.plan.method != MethodChoice::automatic) return InOrder::never;
  return options.shard.count == 1 ? InOrder::always : InOrder::if_long;
}

}  // namespace vgpu
