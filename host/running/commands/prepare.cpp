#include "running/commands/prepare.h"

#include <algorithm>

#include "running/reasoning/agenda.h"
#include "running/reasoning/deducer.h"
#include "running/state/job_format.h"
#include "support/errors.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

// Side runs are repeated when a run resumes, so they get seconds, not hours.
constexpr u64 side_effort = u64{1} << 34;

// After a stop, so that a job that is quickly planned still gets its state and its report.
constexpr double planning_grace = 0.4;

Questions all_questions(const Job& job, bool preconditions) {
  Questions questions;
  for (size_t guard = 0; guard < job.guards.size(); ++guard) {
    if ((job.guards[guard].kind == Guard::Kind::precondition) == preconditions) questions.guards.push_back(guard);
  }
  for (size_t probe = 0; probe < job.probes.size() && !preconditions; ++probe) questions.probes.push_back(probe);
  return questions;
}

void check_preconditions(const Job& job, u64 effort, const Resources& resources, std::vector<CheckReport>& checks) {
  const Questions questions = all_questions(job, true);
  if (questions.guards.empty()) return;
  const SideRun run(job, questions, effort, resources);
  for (auto& [index, check] : judge(run.plan, run.state, resources).guards) {
    if (check.holds == false) {
      throw InputError("{}\nfor example at {}{}", check.name, describe(*check.counterexample),
                       job.sharings.empty() ? "" : "; for NI, SNI and PINI each share ranges freely");
    }
    check.name = job.guards[index].open_precondition();
    if (!check.holds) checks.push_back(std::move(check));
  }
}

bool is_finished(const SideRun& run, const Route& route) {
  return !route.obstacle && is_covered(route, SubjectTallies(run.state, route.subject));
}

size_t output_probe(const Job& stage) {
  return std::ranges::find(stage.probes, std::vector{stage.wires.size() - 1}, &Probe::wires) - stage.probes.begin();
}

std::shared_ptr<const StageModel> model_of(const SideRun& run) {
  constexpr size_t longest_column_sums = size_t{1} << 24;
  const Job& stage = run.plan.job;
  const Route& route = run.plan.probes.at(output_probe(stage));
  if (!is_finished(run, route) || !route.codec.is_offset()) return nullptr;
  for (const auto& [index, guard] : run.plan.guards) {
    if (stage.guards[index].kind == Guard::Kind::wire_range && !is_known_to_hold(guard, run.state)) return nullptr;
  }
  const Unit& unit = run.plan.units[route.work->unit];
  const Progress& progress = *run.state.find(route.subject);
  auto model = std::make_shared<StageModel>(
      StageModel{.task = unit.task,
                 .rows = progress.engines.contains("cpu") ? unit.enumeration() : unit.methods.front(),
                 .output = route.work->output,
                 .secrets = unit.task.space.secrets[0].range,
                 .values = stage.wires.back().range,
                 .masks = unit.task.mask_count(),
                 .max_count = progress.tally.max_count,
                 .is_independent = progress.tally.first_differing == no_secret});
  progress.tally.totals.for_each([&](u64 first, u64 width, const BigInt& total) {
    if (model->column_sums.size() <= longest_column_sums) model->column_sums.push_back({first, width, total});
  });
  if (model->column_sums.size() > longest_column_sums) model->column_sums = {};
  return model;
}

struct StageFindings {
  std::shared_ptr<const SideRun> run;
  std::shared_ptr<const StageModel> model;
  bool is_sound = false;
  std::vector<CheckReport> inner_checks;  // expectations on wires that the pipeline does not show
};

StageFindings examine_stage(const Job& stage, u64 effort, const Resources& resources,
                            std::vector<CheckReport>& checks) {
  check_preconditions(stage, effort, resources, checks);
  Questions questions = all_questions(stage, false);
  questions.probes = {output_probe(stage)};
  questions.keeps_whole_space = true;
  for (const Expectation& expectation : stage.expectations) {
    if (std::ranges::count(questions.probes, expectation.probe) == 0) questions.probes.push_back(expectation.probe);
  }
  StageFindings found{std::make_shared<SideRun>(stage, questions, effort, resources)};
  found.model = model_of(*found.run);
  found.is_sound = std::ranges::all_of(
      found.run->plan.guards, [&](const auto& guard) { return is_known_to_hold(guard.second, found.run->state); });
  if (questions.probes.size() == 1) return found;
  const Verdicts verdicts = judge(found.run->plan, found.run->state, resources);
  for (const Expectation& expectation : stage.expectations) {
    if (expectation.probe == questions.probes[0]) continue;
    found.inner_checks.push_back(judge_expectation(expectation, verdicts.probes.at(expectation.probe)));
  }
  return found;
}

std::vector<std::shared_ptr<const SideRun>> examine_stages(const Job& job, u64 effort, const Resources& resources,
                                                           Questions& questions, std::vector<CheckReport>& checks) {
  std::vector<std::shared_ptr<const SideRun>> stage_runs;
  std::map<std::string, StageFindings> examined;  // equal stages once
  for (const Stage& stage : job.stages) {
    StageFindings& found = examined[write_job(*stage)];
    if (!found.run) found = examine_stage(*stage, effort, resources, checks);
    stage_runs.push_back(found.run);
    questions.stages.push_back(found.model);
    questions.stage_is_sound.push_back(found.is_sound);
    for (CheckReport check : found.inner_checks) {
      check.name = fmt::format("stage{} on its own: {}", stage_runs.size(), check.name);
      checks.push_back(std::move(check));
    }
  }
  return stage_runs;
}

void deduce_guards(const Plan& plan, State& state, Resources& resources) {
  Deducer deducer(plan.job, plan.options, resources);
  const auto dispatch = [&](Work work) {
    const RunHooks hooks{.shows_progress = work.attempts.empty()};
    Scheduler(plan, resources, deducer.as_function()).run(std::move(work), state, hooks);
    return !resources.is_over();
  };
  for (const u64 budget : budgets_of(plan.job, {.effort = side_effort / 16})) {
    if (!deduce_for_plan(plan, budget, state, dispatch)) return;
  }
}

}  // namespace

SideRun::SideRun(const Job& job, const Questions& questions, u64 effort, const Resources& resources)
    : plan(make_plan(job, questions, {MethodChoice::automatic, effort}, resources.threads)) {
  const auto grace = after_seconds(planning_grace) - Clock::now();
  const auto latest = Clock::time_point::max() - grace;
  Resources own{
      resources.threads, {}, resources.stop, std::min(std::max(resources.deadline, Clock::now()), latest) + grace};
  if (questions.probes.empty()) deduce_guards(plan, state, own);
  run_units(plan, state, own);
  if (plan.is_cut_short || (own.is_over() && !std::ranges::all_of(remaining_secrets(plan, state), &SpanSet::empty)))
    throw Stopped();
}

Questions continuing(const Job& job, const State& state) {
  Questions questions;
  for (const auto& entry : state.progress) questions.stored_ids.insert(entry.first);
  questions.settled = settled_before_planning(job, state);
  return questions;
}

Prepared prepare(const Job& job, const PlanOptions& options, const Resources& resources, const Questions& wanted) {
  const u64 effort = std::max(options.effort, side_effort);
  std::vector<std::shared_ptr<const SideRun>> stage_runs;
  std::vector<CheckReport> checks;
  Questions questions = all_questions(job, false);
  std::tie(questions.stored_ids, questions.settled, questions.analysis_deadline) =
      std::tie(wanted.stored_ids, wanted.settled, wanted.analysis_deadline);
  questions.leaves_probes_open = wanted.leaves_probes_open;
  if (!wanted.probes.empty()) {
    questions.probes = wanted.probes;
    std::erase_if(questions.guards, [&](size_t guard) { return job.guards[guard].kind != Guard::Kind::wire_range; });
  }
  StopCondition condition(resources.stop, resources.deadline, planning_grace);
  const StopScope scope(&condition);
  try {
    if (job.stages.empty()) check_preconditions(job, effort, resources, checks);
    const auto with_free_shares =
        std::ranges::find_if(job.notions, [](const Notion& notion) { return !notion.surface->sharings.empty(); });
    if (with_free_shares != job.notions.end())
      check_preconditions(*with_free_shares->surface, effort, resources, checks);
    stage_runs = examine_stages(job, effort, resources, questions, checks);
  } catch (const Stopped&) {
    checks.push_back({"the preconditions, and each stage on its own", "", std::nullopt,
                      "the run was stopped before they were checked"});
    questions.stages.assign(job.stages.size(), nullptr);
    questions.is_abandoned = true;
    StopCondition briefly(nullptr, Clock::now(), planning_grace);
    const StopScope stopped(&briefly);
    return {{}, std::move(checks), make_plan(job, questions, options, resources.threads)};
  }
  return {std::move(stage_runs), std::move(checks), make_plan(job, questions, options, resources.threads)};
}

}  // namespace vgpu
