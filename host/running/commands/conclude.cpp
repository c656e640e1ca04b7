#include "running/commands/conclude.h"

#include <algorithm>

#include "circuit/pipeline.h"
#include "running/judge/assumptions.h"
#include "running/judge/plots.h"
#include "running/judge/waveforms.h"
#include "running/reasoning/agenda.h"
#include "running/reasoning/causes.h"
#include "running/reasoning/notion_report.h"
#include "running/sampling/audit.h"
#include "running/sampling/outcome.h"
#include "running/state/state_format.h"
#include "running/workers/cross_checks.h"
#include "running/workers/rewrite_audit.h"
#include "support/parallel.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

// Runs the pipeline up to this stage again, with a fresh mask in front of the stage.
Advice try_fresh_mask(const Job& job, size_t stage, const Resources& resources) {
  constexpr u64 advice_effort = u64{1} << 32;
  std::vector<Stage> stages(job.stages.begin(), job.stages.begin() + static_cast<i64>(stage));
  stages.push_back(fresh_stage(job.stages[stage]->whole_space().secrets[0].range));
  stages.push_back(job.stages[stage]);
  Job changed = chain(stages);
  changed.probes = {changed.make_probe({stage + 1}, true)};
  changed.expectations.clear();
  const Prepared prepared = prepare(changed, {MethodChoice::automatic, advice_effort}, resources, {.probes = {0}});
  State state;
  Resources on_cpu{.threads = resources.threads, .stop = resources.stop, .deadline = resources.deadline};
  run_units(prepared.plan, state, on_cpu);
  const WireReport wire = judge(prepared.plan, state, resources).probes.at(0);
  return {changed.name, wire.is_independent, wire.has_all_figures ? wire.figures : std::nullopt};
}

StageReport report_stage(const Plan& plan, size_t stage, const WireReport& wire) {
  StageReport report{plan.job.stages[stage]->name};
  // Whatever comes in, at most max_count of the stage's own masks give one value.
  if (const auto& model = plan.stages[stage]) report.bound = model->max_count * wire.masks / model->masks;
  return report;
}

void add_plots(const Plan& plan, const State& state, const std::vector<ReportedProbe>& probes, unsigned threads,
               Report& report) {
  constexpr size_t most_plotted = 12;
  std::vector<const WireReport*> wires = worst_first(report);
  std::erase_if(wires, [](const WireReport* wire) { return !wire->figures && !wire->leak_witness; });
  wires.resize(std::min(wires.size(), most_plotted));
  parallel_for(wires.size(), threads, [&](size_t i) {
    const size_t index = wires[i] - report.wires.data();
    report.wires[index].plots = make_plots(plan, plan.probes.at(probes[index].shown), state,
                                           cost::all_plots / static_cast<double>(wires.size()));
  });
}

// Of one probe's repetitions, which go back in time, a report shows the earliest that fails, or else that is open.
bool takes_over(std::optional<bool> earlier, std::optional<bool> later) {
  return earlier == false || (!earlier && later != false);
}

void add_expectations(const Job& job, const Verdicts& verdicts, Report& report) {
  std::map<Expectation::Kind, size_t> last;
  for (const Expectation& expectation : job.expectations) {
    const auto wire = verdicts.probes.find(expectation.probe);
    if (wire == verdicts.probes.end()) continue;
    CheckReport check = judge_expectation(expectation, wire->second);
    excuse_check(job, expectation, check);
    if (wire->second.cycle && !check.detail.empty())
      check.detail.insert(0, fmt::format("in cycle {}, ", *wire->second.cycle));
    if (!job.probes[expectation.probe].repeats_previous()) {
      last[expectation.kind] = report.checks.size();
      report.checks.push_back(std::move(check));
    } else if (CheckReport& shown = report.checks[last.at(expectation.kind)];
               takes_over(check.holds, shown.holds) || (check.excuse && shown.holds == true)) {
      shown = std::move(check);
    }
  }
}

// A wire of the gadget has no cycle, so it counts in all. But it is asked after them, and a run that is cut short has
// not.
u32 proved_cycles(const Job& job, const Verdicts& verdicts) {
  u32 proved = job.cut_short_at.value_or(job.model.cycles);
  for (const auto& [index, wire] : verdicts.probes) {
    const bool is_shown = job.probes[index].is_reported || job.probes[index].repeats_previous();
    const bool is_unasked = job.cut_short_at && !wire.cycle && !wire.leaks();
    if (is_shown && !is_unasked && wire.is_independent != true) proved = std::min(proved, wire.cycle.value_or(0));
  }
  return proved;
}

// A probe that is open in several cycles is reported once, with the best evidence of them all.
void add_evidence(const Job& job, const Sample& sample, Verdicts& verdicts, Report& report) {
  const SampleOutcome outcome(job, sample);
  std::vector<WireReport*> cycles;  // of one probe, from the last
  const auto share_evidence = [&] {
    std::optional<SampledEvidence> best;
    for (const WireReport* wire : cycles) best ? best->add_earlier(*wire->evidence) : void(best = wire->evidence);
    for (WireReport* wire : std::exchange(cycles, {})) wire->evidence = best;
  };
  for (auto& [index, wire] : verdicts.probes) {
    if (!job.probes[index].repeats_previous()) share_evidence();
    if (wire.is_independent || wire.is_settled() || !(wire.evidence = outcome.of_probe(index))) continue;
    if (wire.is_suspect()) wire.evidence->cycle = wire.cycle;
    cycles.push_back(&wire);
    report.simulation = outcome.summary();
  }
  share_evidence();
  for (size_t position = 0; position < sample.design.guards.size(); ++position) {
    CheckReport& check = verdicts.guards.at(sample.design.guards[position]);
    if (check.holds) continue;
    if (const auto [points, violation] = outcome.of_guard(position); !violation)
      check.detail += "; " + describe_trials(points);
  }
}

Audits audit_proofs(const Job& job, const Verdicts& verdicts, const Resources& resources) {
  std::vector<size_t> proved;
  for (const auto& [index, wire] : verdicts.probes) {
    if (job.has_design && wire.is_independent == true && !job.probes[index].is_stand_in()) proved.push_back(index);
  }
  Audits audits{0, proved.empty() ? 0U : 1U};
  unless_stopped(resources.stop, resources.deadline, 0,
                 [&] { audits = audit_by_sampling(job, proved, resources.threads); });
  return audits;
}

bool is_share_done(const Prepared& prepared, const State& state) {
  const Plan& plan = prepared.plan;
  return state.shard.count > 1 && !plan.job.cut_short_at && has_cleared_attempts(plan, state) &&
         std::ranges::all_of(remaining_secrets(plan, state), &SpanSet::empty) &&
         std::ranges::all_of(prepared.checks, [](const CheckReport& check) { return check.holds.has_value(); });
}

// What this state has proved of a design holds only up to the first cycle of another shard. Returns whether the shard
// has decided all else.
bool leave_to_other_shards(const Job& job, u32 first_cycle, Verdicts& verdicts) {
  bool is_decided = !job.cut_short_at && std::ranges::all_of(verdicts.guards, [](const auto& guard) {
    return guard.second.holds.has_value();
  });
  for (auto& [index, wire] : verdicts.probes) {
    is_decided &= wire.is_settled();
    const bool claims_more =
        wire.is_independent == true || (job.probes[index].is_left_open() && wire.cycle > first_cycle);
    if (!claims_more || !job.probes[index].placement) continue;
    wire.status = WireReport::Status::undecided;
    wire.is_independent.reset();
    wire.cycle = first_cycle;
    wire.reason = fmt::format("cycle {} is another shard's; merge the states of all", first_cycle);
  }
  return is_decided;
}

}  // namespace

Report report_on(const Job& job, const State& state) {
  const Shard& shard = state.named_shard();
  Report report{.name = job.name,
                .params = job.params,
                .is_pipeline = !job.stages.empty(),
                .has_design = job.has_design,
                .model = job.model,
                .shard = shard.count > 1 ? fmt::format("{}/{}", shard.index, shard.count) : "",
                .fingerprint = state.job.empty() ? "" : fingerprint(state),
                .notes = job.warnings,
                .seconds = state.seconds,
                .runs = state.runs,
                .audits = state.audits};
  report.audits.add(job.audits);
  report.notes.insert(report.notes.end(), state.notes.begin(), state.notes.end());
  for (const auto& [name, reason] : job.skipped) report.skipped.emplace_back(name, reason);
  return report;
}

Report conclude(const Prepared& prepared, const State& state, const Resources& resources, EvidenceFile& evidence,
                Extras extras) {
  const Plan& plan = prepared.plan;
  const Job& job = plan.job;
  const std::set<std::string> compared = compare_with_counts(plan, state, resources);
  unless_stopped(resources.stop, resources.deadline, 0.1, [&] { audit_rewrites(plan, state, resources); });
  Verdicts verdicts = judge(plan, state, resources, evidence);
  Report report = report_on(job, state);
  report.checks = prepared.checks;
  report.audits.add(audit_proofs(job, verdicts, resources));
  report.is_share_done = state.left_to_others
                             ? leave_to_other_shards(job, *state.left_to_others, verdicts) && !report.shard.empty()
                             : is_share_done(prepared, state);
  report.proved_cycles = std::min(proved_cycles(job, verdicts), state.left_to_others.value_or(job.model.cycles));
  if (state.sample)
    unless_stopped(resources.stop, resources.deadline, 0.3,
                   [&] { add_evidence(job, *state.sample, verdicts, report); });
  report.notes.insert(report.notes.end(), plan.notes.begin(), plan.notes.end());
  if (job.may_be_misread()) {
    report.notes.emplace_back(
        "an earlier release read this design, and could drop a net or a probe or misread a constant; run the gadget "
        "again to be sure");
  }
  for (const Unit& unit : plan.units) {
    BigInt most;
    for (const std::string& subject : unit.subjects) {
      // A search counts only until the work that covers its secrets has begun.
      const Progress* progress = SubjectTallies(state, subject).main();
      if (progress != nullptr && progress == state.find(tally_id(subject, unit.goal)))
        most = std::max(most, progress->points_evaluated);
    }
    report.points_evaluated += most;
  }
  for (auto& [index, check] : verdicts.guards) {
    const bool is_plain_from_ranges =
        job.guards[index].kind == Guard::Kind::wire_range && plan.guards.at(index).is_proven;
    if (!is_plain_from_ranges) report.checks.push_back(std::move(check));
  }
  add_expectations(job, verdicts, report);
  if (job.cut_short_at) {
    report.checks.push_back({*job.cut_short_at == 0
                                 ? "the design's probes"
                                 : fmt::format("cycles {} to {}", *job.cut_short_at, job.model.cycles - 1),
                             "", std::nullopt, "the run ended before they were asked"});
  }
  for (size_t notion = 0; notion < job.notions.size(); ++notion)
    report.checks.push_back(judge_notion(job, notion, state));
  std::vector<ReportedProbe> reported;
  report.wires.reserve(std::ranges::count(job.probes, true, &Probe::is_reported));
  for (auto& [index, wire] : verdicts.probes) {
    const Probe& probe = job.probes[index];
    const u32 unproved = wire.is_independent == true ? ~u32{0} : wire.cycle.value_or(0);
    if (probe.repeats_previous()) reported.back().first_unproved = std::min(reported.back().first_unproved, unproved);
    if (probe.repeats_previous() && takes_over(wire.is_independent, report.wires.back().is_independent)) {
      report.wires.back() = std::move(wire);
      reported.back().shown = index;
      continue;
    }
    if (!probe.is_reported) continue;
    const Route& route = plan.probes.at(index);
    wire.is_compared_with_count = compared.contains(route.subject);
    if (report.is_pipeline && probe.wires.size() == 1) wire.stage = report_stage(plan, probe.wires[0], wire);
    if (wire.stage && wire.leaks() && extras.advice && !resources.is_over())
      wire.stage->advice = try_fresh_mask(job, probe.wires[0], resources);
    report.wires.push_back(std::move(wire));
    reported.push_back({index, index, unproved});
  }
  verdicts.probes.clear();
  for (size_t index = 0; WireReport & wire : report.wires) {
    const Probe& shown = job.probes[reported[index++].shown];
    if (extras.proved_signals || !wire.is_decided() || wire.leaks()) wire.observes = observed_by(job, shown);
    excuse_wire(job, shown, wire);
  }
  add_assumptions(job, report);
  add_causes(job, reported, resources, report);
  if (!job.traces.empty()) report.waveforms = waveforms_of(job, report);
  const auto plot = [&] { add_plots(plan, state, reported, resources.threads, report); };
  if (extras.plots && !unless_stopped(resources.stop, resources.deadline, 0.2, plot))
    report.notes.emplace_back("the run was stopped before all plots were drawn");
  return report;
}

void add_gpu_check(const Plan& plan, const GpuCheck& check, Report& report) {
  const auto add = [&](const std::string& name, const Route& route, WireReport* wire) {
    if (!route.work || !check.units.contains(route.work->unit)) return;
    const CheckedUnit& checked = check.units.at(route.work->unit);
    report.cross_checks.push_back({name, checked.enumerated, checked.counted, checked.is_on_gpu});
    if (wire == nullptr) return;
    wire->is_compared_with_count = report.cross_checks.back().is_whole();
    wire->points_evaluated += BigInt(checked.enumerated) * plan.units[route.work->unit].task.mask_count();
  };
  auto wire = report.wires.begin();
  for (const auto& [index, route] : plan.probes) {
    const Probe& probe = plan.job.probes[index];
    add(probe.name, route, probe.is_reported ? &*wire++ : nullptr);
  }
  for (const auto& [index, route] : plan.guards) add(plan.job.guards[index].name, route, nullptr);
  for (const auto& [unit, checked] : check.units)
    report.points_evaluated += BigInt(checked.enumerated) * plan.units[unit].task.mask_count();
  report.notes.insert(report.notes.end(), check.notes.begin(), check.notes.end());
}

}  // namespace vgpu
