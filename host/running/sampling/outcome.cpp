#include "running/sampling/outcome.h"

#include <algorithm>

#include "methods/sample/edge_points.h"
#include "methods/sample/statistics.h"
#include "methods/tally/costs.h"
#include "running/sampling/waves.h"
#include "support/errors.h"

namespace vgpu {
namespace {

const SampleDesign& design_for(const Job& job, const Sample& sample) {
  const auto are_below = [](const std::vector<size_t>& indices, size_t end) {
    return std::ranges::is_sorted(indices) && (indices.empty() || indices.back() < end);
  };
  if (!are_below(sample.design.probes, job.probes.size()) || !are_below(sample.design.guards, job.guards.size()))
    throw InputError("a stored sample does not fit its job");
  return sample.design;
}

}  // namespace

SampleOutcome::SampleOutcome(const Job& job, const Sample& sample)
    : job_(job),
      sample_(sample.as_it_stands()),
      survey_(job, design_for(job, sample)),
      is_finished_(has_its_share(survey_, sample, {})) {}

// A sample that was stopped has the most traces that any probe has had.
Simulation SampleOutcome::summary() const {
  u64 traces = is_finished_ ? sample_.traces_in_a_group() * sample_.groups : 0;
  for (auto score = sample_.scores.begin(); score != sample_.scores.end() && !is_finished_; ++score)
    traces = std::max(traces, score->second.traces);
  return {traces,
          sample_.design.seed,
          static_cast<double>(sample_.threshold) / score_unit,
          sample_.design.is_whole_run,
          is_finished_,
          sample_.groups / compared_groups};
}

// A set is tested on its own only where the set around it is suspect, and has that set's score elsewhere.
std::optional<SampledEvidence> SampleOutcome::of_subject(u32 subject) const {
  const auto find = [&](std::optional<u32> own) {
    const auto found = own ? sample_.scores.find(*own) : sample_.scores.end();
    return found != sample_.scores.end() ? &found->second : nullptr;
  };
  Score score;
  if (const Score* own = find(subject)) score = *own;
  const Score* outer = find(survey_.enclosing(subject));
  if (outer != nullptr && (is_finished_ || outer->suspect_cycles.empty()))
    score.merge({outer->best_unsuspected, outer->best_unsuspected, outer->traces});
  if (score.traces == 0 && !is_finished_) return std::nullopt;
  SampledEvidence evidence{score.traces != 0 ? score.traces : summary().traces,
                           static_cast<double>(score.best) / score_unit, !score.suspect_cycles.empty()};
  if (evidence.is_suspect && subject < survey_.subject_of_probe(0))
    evidence.cycle = job_.timetable.cycle_of(score.suspect_cycles.front().begin);
  return evidence;
}

std::optional<SampledEvidence> SampleOutcome::of_probe(size_t probe) const {
  if (const auto sight = job_.timetable.sight_of_probe.find(probe); sight != job_.timetable.sight_of_probe.end())
    return of_subject(sight->second);
  const std::vector<size_t>& probes = sample_.design.probes;
  const auto found = std::ranges::lower_bound(probes, probe);
  if (found == probes.end() || *found != probe) return std::nullopt;
  return of_subject(survey_.subject_of_probe(found - probes.begin()));
}

SampleOutcome::GuardTrials SampleOutcome::of_guard(size_t position) const {
  const size_t guard = sample_.design.guards[position];
  const NodeId violated = job_.guards[guard].violated;
  const double budget = cost::edge_points / static_cast<double>(sample_.design.guards.size());
  GuardTrials trials{edge_points_within(budget, job_.circuit.cone({&violated, 1}).size())};
  trials.violation = violation_at_edges(job_, job_.circuit, violated, trials.points);
  if (const auto score = sample_.scores.find(survey_.subject_of_guard(position)); score != sample_.scores.end())
    trials.points += score->second.traces;
  const auto trace = sample_.violations.find(guard);
  if (trials.violation || trace == sample_.violations.end()) return trials;
  trials.violation = survey_.groups().point_of(trace->second);
  if (ReferenceEvaluator(job_.circuit).value_at(violated, *trials.violation) == 0)
    throw MachineError("the witness for '{}' does not replay on the reference evaluator", job_.guards[guard].name);
  return trials;
}

std::string describe_trials(u64 points) {
  return fmt::format("it held at {}, edge values among them, which proves nothing", counted(points, "point"));
}

}  // namespace vgpu
