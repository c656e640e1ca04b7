#include "running/state/subject_tallies.h"

#include <algorithm>

namespace vgpu {
namespace {

bool is_settled(const Finding* finding) { return finding != nullptr && !finding->is_open(); }
bool is_witnessed(const Finding* finding) { return finding != nullptr && finding->is_witnessed(); }

}  // namespace

SubjectTallies::SubjectTallies(const State& state, const std::string& subject) {
  for (const auto& [goal, slot] :
       {std::pair(Goal::figures, &figures), std::pair(Goal::verdict, &verdict), std::pair(Goal::search, &search)}) {
    const Progress* progress = state.find(tally_id(subject, goal));
    if (progress == nullptr || progress->done.empty()) continue;
    *slot = progress;
    first_violation = std::min(first_violation, progress->tally.first_violation);
    first_differing = std::min(first_differing, progress->tally.first_differing);
  }
}

bool is_covered(const Route& route, const SubjectTallies& tallies) {
  return route.work && tallies.covers(tuple_count(route.counted.secrets).to_u64());
}

const Finding* settled_finding(const Route& route, const State& state) {
  const Finding* finding = state.finding(route.question.key);
  return is_settled(finding) ? finding : nullptr;
}

bool is_known_to_hold(const Route& route, const State& state) {
  if (const Finding* finding = settled_finding(route, state)) return finding->is_clear();
  const SubjectTallies tallies(state, route.subject);
  return route.is_proven || (is_covered(route, tallies) && !tallies.has_witness());
}

u64 end_of_interest(const Unit& unit, size_t output, const State& state) {
  for (const std::string& guard : unit.needs[output]) {
    if (SubjectTallies(state, guard).first_violation != no_secret) return 0;
  }
  // A guard's figures are its first violation.
  const auto is_deduced = [&](const std::string& key) {
    const Finding* finding = state.finding(key);
    return is_settled(finding) && (unit.goal != Goal::figures || finding->remark.empty());
  };
  if (output < unit.questions.size() && !unit.questions[output].empty() &&
      std::ranges::all_of(unit.questions[output], is_deduced))
    return 0;
  const SubjectTallies tallies(state, unit.subjects[output]);
  if (unit.goal == Goal::figures) return tallies.first_violation;
  const Progress* own = unit.goal == Goal::verdict ? tallies.verdict : tallies.search;
  const u64 witness = own == nullptr ? no_secret : std::min(own->tally.first_violation, own->tally.first_differing);
  const bool is_settled_elsewhere =
      witness == no_secret && (tallies.has_witness() || tallies.covers(unit.task.secret_count()));
  return is_settled_elsewhere ? 0 : witness;
}

SpanSet remaining_secrets(const Unit& unit, const State& state) {
  const SpanSet assigned = assigned_secrets(unit, state.shard);
  SpanSet remaining;
  for (size_t output = 0; output < unit.subjects.size(); ++output) {
    SpanSet own = assigned;
    own.erase(Span{end_of_interest(unit, output, state), no_secret});
    if (const Progress* progress = state.find(unit.id(output))) own.erase(progress->done);
    // A search adds nothing where its secrets have been worked in full.
    const SubjectTallies tallies(state, unit.subjects[output]);
    for (const Progress* full : {tallies.figures, tallies.verdict}) {
      if (unit.goal == Goal::search && full != nullptr) own.erase(full->done);
    }
    remaining.insert(own);
  }
  return remaining;
}

std::vector<SpanSet> remaining_secrets(const Plan& plan, const State& state) {
  std::vector<SpanSet> secrets;
  for (const Unit& unit : plan.units) secrets.push_back(remaining_secrets(unit, state));
  return secrets;
}

size_t decided_probes(const Plan& plan, const State& state) {
  return std::ranges::count_if(plan.probes, [&](const auto& entry) {
    const Route& route = entry.second;
    const SubjectTallies tallies(state, route.subject);
    if (!plan.job.asks_only_verdict_of(plan.job.probes[entry.first]))
      return !route.obstacle && is_covered(route, tallies);
    return route.is_proven || tallies.has_witness() || is_covered(route, tallies) ||
           settled_finding(route, state) != nullptr;
  });
}

bool has_failed_check(const Plan& plan, const State& state) {
  const auto is_violated = [&](const auto& guard) {
    return SubjectTallies(state, guard.second.subject).first_violation != no_secret ||
           is_witnessed(settled_finding(guard.second, state));
  };
  const auto is_refuted = [&](const Expectation& expectation) {
    const auto route = plan.probes.find(expectation.probe);
    if (route == plan.probes.end() || plan.job.probes[expectation.probe].is_left_open()) return false;
    const SubjectTallies tallies(state, route->second.subject);
    const bool leaks = tallies.first_differing != no_secret || is_witnessed(settled_finding(route->second, state));
    if (leaks && plan.job.fails_on_leak(expectation)) return true;
    const Progress* figures = tallies.figures;
    return route->second.work && figures != nullptr &&
           !expectation.allows(figures->tally.max_count, figures->range, figures->masks);
  };
  const auto is_attack = [](const auto& entry) {
    return entry.second.is_witnessed() && !entry.second.probes.empty() && !probe_of_question(entry.first);
  };
  return std::ranges::any_of(state.findings, is_attack) || std::ranges::any_of(plan.guards, is_violated) ||
         std::ranges::any_of(plan.job.expectations, is_refuted);
}

}  // namespace vgpu
