#include "running/commands/simulate.h"

#include <algorithm>
#include <numeric>

#include "methods/sample/edge_points.h"
#include "methods/tally/costs.h"
#include "running/commands/conclude.h"
#include "running/judge/assumptions.h"
#include "running/sampling/outcome.h"
#include "support/errors.h"

namespace vgpu {
namespace {

constexpr const char* not_reached = "the run ended before it was sampled";

SampleDesign everything_in(const Job& job) {
  SampleDesign design;
  for (size_t probe = 0; probe < job.probes.size(); ++probe) {
    if (!job.probes[probe].is_stand_in()) design.probes.push_back(probe);
  }
  for (size_t guard = 0; guard < job.guards.size(); ++guard) {
    const Guard& own = job.guards[guard];
    if (own.kind == Guard::Kind::assertion || !job.circuit.is_constant(own.violated, 0)) design.guards.push_back(guard);
  }
  return design;
}

CheckReport failed_at(const Job& job, const Guard& guard, const Point& point) {
  CheckReport check = failed_check(job, guard, point);
  if (guard.kind == Guard::Kind::precondition)
    throw InputError("{}\nfor example at {}", guard.name, describe(*check.counterexample));
  return check;
}

void add_guards(const Job& job, const SampleOutcome& outcome, Report& report) {
  for (size_t position = 0; const size_t index : outcome.survey().design().guards) {
    const Guard& guard = job.guards[index];
    const auto [points, violation] = outcome.of_guard(position++);
    if (violation) {
      report.checks.push_back(failed_at(job, guard, *violation));
    } else {
      const std::string name = guard.kind == Guard::Kind::precondition ? guard.open_precondition() : guard.name;
      report.checks.push_back({name, guard.location, std::nullopt, describe_trials(points)});
    }
  }
}

void add_probes(const Job& job, const std::optional<SampleOutcome>& outcome, Report& report) {
  const BigInt secrets = tuple_count(job.whole_space().secrets);
  for (size_t index = 0; const Probe& probe : job.probes) {
    WireReport wire = outline_of(job, probe);
    wire.secrets = secrets;
    wire.observes = observed_by(job, probe);
    wire.evidence = outcome ? outcome->of_probe(index++) : std::nullopt;
    if (wire.is_suspect() && !probe.is_stand_in()) wire.evidence->cycle = wire.cycle;
    wire.cycle = wire.shown_cycle();
    wire.reason = wire.evidence ? "it was only sampled" : not_reached;
    excuse_wire(job, probe, wire);
    if (probe.is_reported) report.wires.push_back(wire);
    if (!probe.repeats_previous()) continue;
    WireReport& later = report.wires.back();
    if (later.evidence && wire.evidence) later.evidence->add_earlier(*wire.evidence);
    if (!later.evidence || wire.is_suspect()) {
      if (later.evidence) wire.evidence = later.evidence;
      later = std::move(wire);
    }
  }
}

void add_expectations(const Job& job, const std::optional<SampleOutcome>& outcome, Report& report) {
  const Summary all = report.summary();
  const size_t suspects = all.suspect - all.waived - all.in_baseline;
  report.checks.push_back(
      {"no probe depends on the secrets", "", suspects != 0 ? std::optional(false) : std::nullopt,
       suspects != 0 ? fmt::format("{} of {} suspect", with_commas(suspects), counted(report.wires.size(), "probe"))
       : all.suspect != 0 ? "each suspect is waived or in the baseline"
                          : "none is suspect, which proves nothing"});
  if (report.wires.empty()) report.checks.pop_back();
  for (const Expectation& expectation : job.expectations) {
    const auto evidence = outcome ? outcome->of_probe(expectation.probe) : std::nullopt;
    const bool fails = evidence && evidence->is_suspect && job.fails_on_leak(expectation);
    report.checks.push_back({expectation.name, "", fails ? std::optional(false) : std::nullopt,
                             fails ? "the wire is suspect" : "only a run without `simulate` decides it"});
  }
}

}  // namespace

void sample_everything(const Job& job, const SampleOptions& options, State& state, const Crew& crew) {
  for (const Guard& guard : job.guards) {
    if (guard.kind != Guard::Kind::precondition) continue;
    if (const auto point = violation_at_edges(job, job.circuit, guard.violated, 4)) failed_at(job, guard, *point);
  }
  const SampleDesign design = *sized(job, everything_in(job), options);
  if (state.sample && state.sample->design != design) {
    throw InputError("the checkpoint holds a sample of {} with the seed {}; ask for those, or start a new checkpoint",
                     counted(state.sample->design.traces, "trace"), state.sample->design.seed);
  }
  const Survey survey(job, design);
  if (!state.sample) state.sample = survey.empty_sample();
  take_sample(survey, state, crew);
}

Report report_simulation(const Job& job, const State& state, const SampleOptions& options) {
  const StopScope unstoppable(nullptr);
  Report report = report_on(job, state);
  report.is_pipeline = false;
  std::optional<SampleOutcome> outcome;
  if (state.sample) outcome.emplace(job, *state.sample);
  report.simulation = outcome ? outcome->summary() : Simulation{0, options.seed, 0, true};
  report.is_share_done =
      outcome && state.shard.count > 1 && has_its_share(outcome->survey(), *state.sample, state.shard);
  add_probes(job, outcome, report);
  if (outcome) add_guards(job, *outcome, report);
  add_expectations(job, outcome, report);
  add_assumptions(job, report);
  return report;
}

}  // namespace vgpu
