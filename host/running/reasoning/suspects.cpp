#include "running/reasoning/suspects.h"

#include <algorithm>

#include "methods/sample/leads.h"
#include "running/reasoning/agenda.h"
#include "running/reasoning/inherited_leaks.h"
#include "running/sampling/outcome.h"
#include "support/log.h"

namespace vgpu {
namespace {

bool serves(const SampleDesign& stored, const SampleDesign& open, const SampleOptions& options) {
  return stored.seed == options.seed && stored.traces == options.traces.value_or(stored.traces) &&
         std::ranges::includes(stored.probes, open.probes) && std::ranges::includes(stored.guards, open.guards);
}

void record_violations(const Job& job, const SampleOutcome& outcome, State& state) {
  for (size_t position = 0; const size_t guard : state.sample->design.guards) {
    if (const std::optional<Point> point = outcome.of_guard(position++).violation) {
      state.findings[question_of_guard(guard)].merge({Finding::Outcome::witnessed,
                                                      cost::after_planning,
                                                      "simulation",
                                                      "it may not be the first point",
                                                      {{{setting_of(job, *point)}, {1}, {1, 0}}}});
    }
  }
}

// Of a probe's cycles only the earliest suspect counts. Early and narrow ones go first, since leaks begin there.
std::vector<size_t> suspects_of(const Job& job, const SampleOutcome& outcome) {
  std::vector<size_t> suspects;
  bool is_listed = false;
  for (size_t probe = 0; probe < job.probes.size(); ++probe) {
    is_listed &= job.probes[probe].repeats_previous();
    if (!outcome.of_probe(probe).value_or(SampledEvidence()).is_suspect) continue;
    if (std::exchange(is_listed, true)) suspects.pop_back();
    suspects.push_back(probe);
  }
  std::ranges::stable_sort(suspects, {}, [&](size_t index) {
    const Probe& probe = job.probes[index];
    return std::pair(probe.placement ? probe.placement->cycle : std::nullopt, probe.wires.size());
  });
  const std::vector<size_t> firsts = first_equal_probes(job);
  std::set<size_t> seen;
  for (size_t& probe : suspects) probe = firsts[probe];
  std::erase_if(suspects, [&](size_t probe) { return !seen.insert(probe).second; });
  return suspects;
}

// The suspects go in batches that double for as long as one of each gets its witness. In a crowded job they stay small,
// since each lets wider suspects inherit.
bool confirm_suspects(const Job& job, std::vector<size_t> suspects, bool is_crowded, State& state, const Crew& crew) {
  constexpr u64 most_traces_for_a_lead = u64{1} << 18;
  const auto known = std::make_shared<const Sample>(Sample{state.sample->design});
  const auto is_settled = [&](size_t probe) {
    const Finding* finding = state.finding(question_of_probe(probe));
    return finding != nullptr && !finding->is_open();
  };
  for (size_t size = 8; !suspects.empty(); size = std::min<size_t>(2 * size, is_crowded ? 32 : 1024)) {
    if (is_crowded) inherit_leaks(job, suspects, state);
    if (is_crowded) std::erase_if(suspects, is_settled);
    const auto end = suspects.begin() + static_cast<i64>(std::min(size, suspects.size()));
    const std::vector<size_t> batch(suspects.begin(), end);
    suspects.erase(suspects.begin(), end);
    SampleDesign design{known->design.seed, std::min(known->design.traces, most_traces_for_a_lead)};
    const auto attempt_on = [&](size_t probe) {
      return Attempt{.kind = Attempt::Kind::suspect, .index = probe, .budget = cost::after_planning, .sample = known};
    };
    std::ranges::copy_if(batch, std::back_inserter(design.probes),
                         [&](size_t probe) { return !is_settled(probe) && needs_work(attempt_on(probe), state); });
    std::vector<Attempt> attempts;
    for (size_t position = 0; const Glance& glance : glance_at(job, design, crew.resources.threads)) {
      const size_t probe = design.probes[position++];
      if (glance.lead) attempts.emplace_back(attempt_on(probe)).lead = *glance.lead;
    }
    if (!attempts.empty() && !crew.dispatch({.attempts = std::move(attempts)})) return false;
    if (std::ranges::none_of(batch, is_settled)) break;
  }
  return true;
}

}  // namespace

bool sample_open_questions(const Plan& plan, const SampleOptions& options, State& state, const Crew& crew) {
  if (options.traces == 0 || state.shard.count > 1 || plan.is_cut_short) return true;
  const SampleDesign open = open_questions(plan, state);
  if (open.probes.empty() && open.guards.empty()) return true;
  const bool is_stored = state.sample && serves(state.sample->design, open, options);
  const std::optional<SampleDesign> design = is_stored ? state.sample->design : sized(plan.job, open, options);
  if (!design) {
    const std::string note = "what is undecided would take long to sample; --traces N samples it all the same";
    if (std::ranges::count(state.notes, note) == 0) state.notes.push_back(note);
    return true;
  }
  const Survey survey(plan.job, *design);
  if (!is_stored) state.sample = survey.empty_sample();
  if (!take_sample(survey, state, crew)) return false;
  const SampleOutcome outcome(plan.job, *state.sample);
  record_violations(plan.job, outcome, state);
  return state.options.method != MethodChoice::automatic ||
         confirm_suspects(plan.job, suspects_of(plan.job, outcome), is_crowded(plan, state), state, crew);
}

}  // namespace vgpu
