#include "running/commands/prepare.h"

#include <algorithm>

#include "running/state/job_format.h"
#include "support/errors.h"

namespace vgpu {
namespace {

// Side runs are repeated when a run resumes, so they get seconds, not hours.
constexpr u64 side_effort = u64{1} << 34;

// The plan must not depend on when a run is stopped, or a resumed run would count other spaces.
Resources side_resources(const Resources& resources) { return {.threads = resources.threads}; }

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
  for (auto& [index, check] : judge(run.plan, run.state, resources.threads).guards) {
    if (check.holds == false) throw InputError("{}\nfor example at {}", check.name, describe(*check.counterexample));
    check.name = "not ruled out: " + check.name.substr(0, check.name.find('\n'));
    if (!check.holds) checks.push_back(std::move(check));
  }
}

bool is_finished(const SideRun& run, const Route& route) {
  return route.unit && route.obstacle.empty() &&
         run.state.find(run.plan.id_of(route))->done.size() == run.plan.units[*route.unit].task.secret_count();
}

bool holds(const SideRun& run, const Route& route) {
  return route.is_proven ||
         (is_finished(run, route) && run.state.find(run.plan.id_of(route))->tally.first_violation == no_secret);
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
    if (stage.guards[index].kind == Guard::Kind::wire_range && !holds(run, guard)) return nullptr;
  }
  const Unit& unit = run.plan.units[*route.unit];
  const Progress& progress = *run.state.find(run.plan.id_of(route));
  const bool was_counted = unit.count && !progress.engines.contains("cpu");
  auto model = std::make_shared<StageModel>(StageModel{.rows = was_counted ? unit.count : unit.enumeration,
                                                       .output = route.output,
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
  found.is_sound =
      std::ranges::all_of(found.run->plan.guards, [&](const auto& guard) { return holds(*found.run, guard.second); });
  if (questions.probes.size() == 1) return found;
  const Verdicts verdicts = judge(found.run->plan, found.run->state, resources.threads);
  for (const Expectation& expectation : stage.expectations) {
    if (expectation.probe == questions.probes[0]) continue;
    found.inner_checks.push_back(judge_expectation(expectation, verdicts.probes.at(expectation.probe)));
  }
  return found;
}

}  // namespace

SideRun::SideRun(const Job& job, const Questions& questions, u64 effort, const Resources& resources)
    : plan(make_plan(job, questions, {MethodChoice::automatic, effort}, resources.threads)) {
  Resources own = side_resources(resources);
  run_units(plan, state, own);
}

Prepared prepare(const Job& job, const PlanOptions& options, const Resources& resources,
                 std::optional<size_t> only_probe) {
  const u64 effort = std::max(options.effort, side_effort);
  std::vector<std::shared_ptr<const SideRun>> stage_runs;
  std::vector<CheckReport> checks;
  Questions questions = all_questions(job, false);
  if (only_probe) {
    questions.probes = {*only_probe};
    std::erase_if(questions.guards, [&](size_t guard) { return job.guards[guard].kind != Guard::Kind::wire_range; });
  }
  if (job.stages.empty()) check_preconditions(job, effort, resources, checks);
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
  return {std::move(stage_runs), std::move(checks), make_plan(job, questions, options, resources.threads)};
}

}  // namespace vgpu
