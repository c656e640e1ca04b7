#include "running/reasoning/agenda.h"

#include <algorithm>
#include <limits>
#include <unordered_set>

#include "methods/plan/unit_builder.h"
#include "running/reasoning/inherited_leaks.h"
#include "running/state/division.h"
#include "running/state/subject_tallies.h"
#include "support/log.h"
#include "support/nesting.h"
#include "support/stopping.h"
#include "support/subsets.h"

namespace vgpu {
namespace {

std::vector<Attempt> own_attempts(const Job& job, size_t notion, const State& state) {
  std::vector<Attempt> attempts = attempts_of_notion(job, notion, state.options.method);
  std::erase_if(attempts, [&](const Attempt& attempt) { return !state.shard.takes(attempt.block + attempt.size); });
  return attempts;
}

bool has_outcome(const Attempt& attempt, const State& state, Finding::Outcome outcome) {
  const Finding* finding = state.finding(attempt.id());
  return finding != nullptr && finding->outcome == outcome;
}

// Deep cones take long to plan, and would then hardly be enumerated. So they get further rounds first.
constexpr u64 deep_probe_budget = u64{1} << 26;
constexpr u64 deep_guard_budget = u64{1} << 30;

// The walk goes to the inputs first, and ends as soon as the answer is known.
bool is_deep(const Job& job, std::span<const NodeId> roots) {
  constexpr size_t deep_cone = 500;
  std::unordered_set<NodeId> cone;
  BigInt points = 1;
  for (std::vector<NodeId> open(roots.begin(), roots.end()); !open.empty();) {
    const NodeId id = open.back();
    open.pop_back();
    if (!cone.insert(id).second) continue;
    const Node& node = job.circuit[id];
    if (node.op == Op::input && points <= default_design_effort) points *= node.range.size();
    if (cone.size() > deep_cone && points > default_design_effort) return true;
    open.insert(open.end(), node.used_operands().begin(), node.used_operands().end());
  }
  return false;
}

bool is_deep(const Job& job, const Guard& guard) {
  return guard.kind != Guard::Kind::precondition && is_deep(job, {&guard.violated, 1});
}

// By the first of the probes on the same nodes: the earliest cycle in which their leak would fail a check.
std::unordered_map<size_t, u32> failing_cycles(const Job& job) {
  const std::vector<size_t> firsts = first_equal_probes(job);
  std::unordered_map<size_t, u32> cycles;
  for (const Expectation& expectation : job.expectations) {
    const Probe& probe = job.probes[expectation.probe];
    if (!job.fails_on_leak(expectation) || probe.is_left_open()) continue;
    const u32 cycle = probe.placement ? probe.placement->cycle.value_or(0) : 0;
    u32& earliest = cycles.emplace(firsts[expectation.probe], cycle).first->second;
    earliest = std::min(earliest, cycle);
  }
  return cycles;
}

// The probes go in a few waves, the outermost sets first. Within a wave the earlier cycles go first.
bool judge_probes(const Job& job, std::vector<size_t> probes, u64 budget, State& state, const Dispatch& dispatch) {
  constexpr size_t most_waves = 4;
  if (probes.empty()) return true;
  const std::unordered_map<size_t, u32> failing = failing_cycles(job);
  const auto attempt_of = [&](size_t probe) {
    Attempt attempt{.kind = Attempt::Kind::probe, .index = probe, .budget = budget};
    if (const auto found = failing.find(probe); found != failing.end()) attempt.fails_in = found->second;
    return attempt;
  };
  const auto is_clear = [&](u32 index) {
    return has_outcome(attempt_of(probes[index]), state, Finding::Outcome::clear);
  };
  for (size_t wave = 1; !probes.empty(); ++wave) {
    std::vector<std::vector<u32>> sets(probes.size());
    for (size_t i = 0; i < probes.size() && wave < most_waves; ++i)
      std::ranges::copy(job.nodes_of(job.probes[probes[i]]), std::back_inserter(sets[i]));
    const std::vector<std::vector<u32>> enclosing = enclosing_sets(std::move(sets));
    std::vector<Attempt> attempts;
    for (size_t i = 0; i < probes.size(); ++i) {
      if (enclosing[i].empty() && needs_work(attempt_of(probes[i]), state)) attempts.push_back(attempt_of(probes[i]));
    }
    std::ranges::stable_sort(attempts, {}, [](const Attempt& attempt) { return attempt.fails_in.value_or(~u32{0}); });
    // After a stop, the sets within those that were proved are still proved.
    const bool goes_on = attempts.empty() || dispatch({.attempts = attempts});
    std::vector<size_t> inner;
    for (size_t i = 0; i < probes.size(); ++i) {
      if (std::ranges::any_of(enclosing[i], is_clear)) {
        state.findings[question_of_probe(probes[i])].merge({Finding::Outcome::clear, budget, "subset"});
      } else if (!enclosing[i].empty()) {
        inner.push_back(probes[i]);
      }
    }
    if (!goes_on) return false;
    probes = std::move(inner);
  }
  return true;
}

// Whether this shard makes the attempts on a question. Shards share the secrets of a question that units or parts can
// finish, so every shard tries a deduction that would spare it those secrets. Other questions are dealt out in turn.
bool is_own(const Route& route, const State& state) {
  return route.work || state.shard.takes(route.question.index) || Division(state, route.question.key).parts() != 0;
}

// A shard that has units for the question needs all parts, since only all together spare it those units.
bool is_own_part(const Route& route, u64 part, const State& state) { return route.work || state.shard.takes(part); }

// What a verdict costs without deduction. A verdict is free if it is known, or if it comes with figures that are asked
// for.
double price_of(const Plan& plan, const Route& route, const State& state, bool needs_figures) {
  const SubjectTallies tallies(state, route.subject);
  const bool seeks_first_violation = !needs_figures && route.work &&
                                     plan.units[route.work->unit].goal == Goal::figures &&
                                     !remaining_secrets(plan.units[route.work->unit], state).empty();
  if (route.is_proven || route.is_left_open || (tallies.has_witness() && !seeks_first_violation) ||
      is_covered(route, tallies) || settled_finding(route, state) != nullptr || (needs_figures && !route.obstacle))
    return 0;
  if (!route.work) return std::numeric_limits<double>::infinity();
  const Unit& unit = plan.units[route.work->unit];
  return likely_cost(unit) / static_cast<double>(unit.subjects.size());
}

// The questions that cost more than a price without deduction, and have not been tried with this budget.
struct Round {
  Round(const Plan& plan, u64 budget, double price, const State& state) {
    for (const auto& [index, route] : plan.guards) {
      const Attempt attempt{.kind = Attempt::Kind::guard, .index = index, .budget = budget, .fails_in = 0};
      if (price_of(plan, route, state, false) > price && is_own(route, state) && needs_work(attempt, state))
        guards.push_back(attempt);
    }
    const std::vector<bool> needs_figures = plan.job.probes_that_need_figures();
    for (const auto& [index, route] : plan.probes) {
      const Attempt attempt{.kind = Attempt::Kind::probe, .index = route.question.index, .budget = budget};
      // A wire whose figures cannot be counted stays partial whatever its verdict is.
      if (needs_figures[index] && state.options.effort == 0 && budget > default_design_effort / 4) continue;
      if (price_of(plan, route, state, needs_figures[index]) > price && is_own(route, state) &&
          needs_work(attempt, state))
        probes.insert(attempt.index);
    }
  }

  size_t size() const { return guards.size() + probes.size(); }

  std::vector<Attempt> guards;
  std::set<size_t> probes;
};

// The remaining secrets of each unit, but none of a unit that costs more than the price for each output.
std::vector<SpanSet> secrets_that_cost_less(const Plan& plan, double price, const State& state) {
  std::vector<SpanSet> secrets = remaining_secrets(plan, state);
  for (size_t index = 0; index < secrets.size(); ++index) {
    const Unit& unit = plan.units[index];
    const double share = static_cast<double>(secrets[index].size()) / static_cast<double>(unit.task.secret_count());
    if (share * unit.method().cost() > price * static_cast<double>(unit.subjects.size())) secrets[index] = {};
  }
  return secrets;
}

// The probes go by the number of their signals, so that each can inherit the leaks of the narrower ones.
bool judge_crowd(const Job& job, std::vector<size_t> probes, u64 budget, State& state, const Dispatch& dispatch) {
  for (size_t widest = 1; !probes.empty(); widest *= 3) {
    inherit_leaks(job, probes, state);
    std::vector<size_t> narrow;
    std::erase_if(probes, [&](size_t probe) {
      const bool is_due = needs_work({.kind = Attempt::Kind::probe, .index = probe, .budget = budget}, state);
      if (is_due && job.probes[probe].wires.size() <= widest) narrow.push_back(probe);
      return !is_due || job.probes[probe].wires.size() <= widest;
    });
    if (!judge_probes(job, narrow, budget, state, dispatch)) return false;
  }
  return true;
}

bool work_round(const Plan& plan, u64 budget, double price, State& state, const Dispatch& dispatch) {
  if (Round(plan, budget, price, state).size() == 0) return true;
  std::vector<SpanSet> cheaper = secrets_that_cost_less(plan, price, state);
  if (!std::ranges::all_of(cheaper, &SpanSet::empty) && !dispatch({std::move(cheaper)})) return false;
  // The second round's budget is just short of two counts over a mask of 24 bits, and a crowd cannot afford to fail
  // there.
  const bool is_crowd = is_crowded(plan, state);
  if (is_crowd && budget == cost::first_budget * cost::budget_growth) budget *= 4;
  Round round(plan, budget, price, state);
  const auto judge = is_crowd ? judge_crowd : judge_probes;
  // A round of too many questions is held with less for each, unless that would be little more than the last round had.
  for (const u64 whole = budget;
       state.options.effort == 0 && static_cast<double>(round.size() * budget) > cost::longest_round;) {
    if ((budget /= 2) < whole / 4) return true;
    round = Round(plan, budget, price, state);
  }
  return (round.guards.empty() || dispatch({.attempts = round.guards})) &&
         judge(plan.job, {round.probes.begin(), round.probes.end()}, budget, state, dispatch);
}

// The questions of all shards that cost more than the price, by the first probe that asks each.
std::map<size_t, const Route*> costly_probes(const Plan& plan, double price, const State& state) {
  const std::vector<bool> needs_figures = plan.job.probes_that_need_figures();
  std::map<size_t, const Route*> routes;
  for (const auto& [index, route] : plan.probes) {
    if (price_of(plan, route, state, needs_figures[index]) > price) routes.emplace(route.question.index, &route);
  }
  return routes;
}

bool divide_gates(const Plan& plan, u64 budget, double price, const State& state, const Dispatch& dispatch) {
  std::vector<Attempt> attempts;
  for (const auto& [index, route] : costly_probes(plan, price, state))
    attempts.push_back({.kind = Attempt::Kind::division, .index = index, .budget = budget});
  return attempts.empty() || dispatch({.attempts = attempts});
}

bool enumerate_parts(const Plan& plan, u64 budget, double price, State& state, const Dispatch& dispatch) {
  for (const auto& [index, route] : costly_probes(plan, price, state)) {
    const Division division(state, route->question.key);
    std::vector<Attempt> attempts;
    for (u64 part = 0; part < division.parts(); ++part) {
      const Attempt attempt{Attempt::Kind::part, index, 0, part, division.parts(), budget, division.fingerprint()};
      if (is_own_part(*route, part, state) && needs_work(attempt, state)) attempts.push_back(attempt);
    }
    if (!attempts.empty())
      log_info(fmt::format("enumerating the gates that rewriting leaves of {}: {} of {} to do",
                           plan.job.probes[index].name, readable(attempts.size()), counted(division.parts(), "part")));
    const bool goes_on = attempts.empty() || dispatch({.attempts = attempts});
    join_parts(state, route->question.key);
    if (!goes_on) return false;
  }
  return true;
}

// Whether all that is missing of the question's verdict falls to other shards.
bool is_left_to_others(const Route& route, bool is_probe, const State& state) {
  const Division division(state, route.question.key);
  const u64 effort = state.options.effort;
  if (is_probe && divides_gates(state.options, effort) && division.parts() == 0 && division.budget() < effort)
    return false;
  for (u64 part = 0; part < division.parts(); ++part) {
    if (is_own_part(route, part, state) && division.clear_part(part) == nullptr) return false;
  }
  return division.parts() != 0 || !is_own(route, state);
}

}  // namespace

std::vector<u64> budgets_of(const Job& job, const PlanOptions& options) {
  if (options.method == MethodChoice::enumerate) return {options.effort != 0 ? options.effort : default_effort};
  const u64 last = options.effort != 0 ? options.effort : default_design_effort * (job.has_design ? 1 : 4);
  std::vector<u64> budgets;
  for (u64 budget = cost::first_budget; budget < last; budget *= cost::budget_growth) budgets.push_back(budget);
  budgets.push_back(last);
  return budgets;
}

bool deduce_verdicts(const Job& job, State& state, const Dispatch& dispatch) {
  if (state.options.method != MethodChoice::automatic || !job.stages.empty()) return true;
  const std::vector<bool> needs_figures = job.probes_that_need_figures();
  const std::vector<size_t> firsts = first_equal_probes(job);
  std::set<size_t> probes;
  for (size_t probe = 0; probe < firsts.size(); ++probe) {
    if (!needs_figures[probe] && !job.probes[probe].is_left_open()) probes.insert(firsts[probe]);
  }
  const std::vector<u64> budgets = budgets_of(job, state.options);
  if (!judge_probes(job, {probes.begin(), probes.end()}, budgets[0], state, dispatch)) return false;
  std::erase_if(probes, [&](size_t probe) {
    throw_if_stopped();
    const Finding* finding = state.finding(question_of_probe(probe));
    return finding == nullptr || !finding->is_open() || !is_deep(job, job.nodes_of(job.probes[probe]));
  });
  if (budgets.size() > 1 && static_cast<double>(probes.size() * deep_probe_budget) <= cost::longest_round / 16 &&
      !judge_probes(job, {probes.begin(), probes.end()}, budgets[1], state, dispatch))
    return false;
  for (const u64 budget : budgets) {
    std::vector<Attempt> attempts;
    for (size_t index = 0; index < job.guards.size() && budget <= deep_guard_budget; ++index) {
      const Attempt attempt{.kind = Attempt::Kind::guard, .index = index, .budget = budget, .fails_in = 0};
      if (needs_work(attempt, state) && is_deep(job, job.guards[index])) attempts.push_back(attempt);
    }
    if (!attempts.empty() && !dispatch({.attempts = attempts})) return false;
  }
  return true;
}

std::map<std::string, bool> settled_before_planning(const Job& job, const State& state) {
  std::map<std::string, bool> keys;
  const auto settled_within = [&](const std::string& key, u64 budget) {
    const Finding* finding = state.finding(key);
    return finding != nullptr && !finding->is_open() && finding->budget <= budget ? finding : nullptr;
  };
  for (size_t index = 0; index < job.probes.size() && !state.findings.empty(); ++index) {
    const std::string key = question_of_probe(index);
    const Finding* finding = settled_within(key, deep_probe_budget);
    if (finding != nullptr && (finding->budget <= cost::first_budget || is_deep(job, job.nodes_of(job.probes[index]))))
      keys[key] = finding->is_clear();
  }
  for (size_t index = 0; index < job.guards.size(); ++index) {
    const Finding* finding = settled_within(question_of_guard(index), deep_guard_budget);
    if (finding != nullptr && is_deep(job, job.guards[index])) keys[question_of_guard(index)] = finding->is_clear();
  }
  return keys;
}

bool deduce_for_plan(const Plan& plan, u64 budget, State& state, const Dispatch& dispatch) {
  if (state.options.method != MethodChoice::automatic || plan.is_cut_short) return true;
  // Several methods may each spend the budget.
  const double price = 8 * static_cast<double>(budget);
  if (!divides_gates(state.options, budget)) return work_round(plan, budget, price, state, dispatch);
  return divide_gates(plan, budget, price, state, dispatch) && work_round(plan, budget, price, state, dispatch) &&
         enumerate_parts(plan, budget, price, state, dispatch);
}

// The first round decides this, so it stays the same for the whole run.
bool is_crowded(const Plan& plan, const State& state) {
  if (state.options.effort != 0) return false;
  std::set<size_t> hard;
  for (const auto& [index, route] : plan.probes) {
    const Finding* finding = state.finding(route.question.key);
    const bool took_long = finding != nullptr && (finding->is_open() || finding->budget > cost::first_budget);
    if (took_long && !route.is_left_open && (!route.work || likely_cost(plan.units[route.work->unit]) > cost::patient))
      hard.insert(route.question.index);
  }
  return static_cast<double>(hard.size()) > cost::crowd;
}

SampleDesign open_questions(const Plan& plan, const State& state) {
  SampleDesign design;
  const auto add_open = [&](const std::map<size_t, Route>& routes, std::vector<size_t>& open) {
    for (const auto& [index, route] : routes) {
      if (price_of(plan, route, state, false) > cost::patient && !SubjectTallies(state, route.subject).has_witness())
        open.push_back(index);
    }
  };
  add_open(plan.probes, design.probes);
  add_open(plan.guards, design.guards);
  return design;
}

std::vector<Attempt> attempts_of_notion(const Job& job, size_t notion, MethodChoice method) {
  // Enumeration is quickest on few large batches.
  const size_t blocks = method == MethodChoice::enumerate ? 1 : 32;
  std::vector<Attempt> attempts;
  for (size_t size = 1; size <= job.notions[notion].order; ++size) {
    for (size_t block = 0; block < blocks; ++block)
      attempts.push_back({Attempt::Kind::notion, notion, size, block, blocks, 0, "", 0});
  }
  return attempts;
}

bool check_notions(const Job& job, u64 budget, const State& state, const Dispatch& dispatch) {
  size_t largest = 0;
  for (const Notion& notion : job.notions) largest = std::max(largest, notion.order);
  for (size_t size = 1; size <= largest; ++size) {
    std::vector<Attempt> round;
    BigInt sets;
    for (size_t notion = 0; notion < job.notions.size(); ++notion) {
      const std::vector<Attempt> attempts = own_attempts(job, notion, state);
      const auto has_broken_it = [&](const Attempt& attempt) {
        return has_outcome(attempt, state, Finding::Outcome::witnessed) &&
               (attempt.size < size || state.finding(attempt.id())->budget < budget);
      };
      if (std::ranges::any_of(attempts, has_broken_it)) continue;
      BigInt singles;  // Every set is a choice among those of one member.
      BigInt done;
      const size_t before = round.size();
      for (Attempt attempt : attempts) {
        attempt.budget = budget;
        if (attempt.size == size && needs_work(attempt, state)) round.push_back(attempt);
        if (const Finding* finding = state.finding(attempt.id());
            finding != nullptr && (attempt.size == 1 || attempt.size == size))
          (attempt.size == 1 ? singles : done) += finding->sets;
      }
      if (round.size() > before && size > 1 && state.shard.count == 1) sets += binomial(singles.to_u64(), size) - done;
    }
    if (!round.empty()) round[0].sets_in_round = sets;
    if (!round.empty() && !dispatch({.attempts = round})) return false;
  }
  return true;
}

bool has_cleared_attempts(const Plan& plan, const State& state) {
  for (size_t notion = 0; notion < plan.job.notions.size(); ++notion) {
    for (const Attempt& attempt : own_attempts(plan.job, notion, state)) {
      if (!has_outcome(attempt, state, Finding::Outcome::clear)) return false;
    }
  }
  const bool deals_out = !plan.is_cut_short && state.options.method == MethodChoice::automatic;
  const auto has_its_verdict = [&](const Route& route, bool is_probe) {
    return price_of(plan, route, state, false) == 0 || (deals_out && is_left_to_others(route, is_probe, state));
  };
  const std::vector<bool> needs_figures = plan.job.probes_that_need_figures();
  return std::ranges::all_of(
             plan.guards,
             [&](const auto& own) { return !own.second.obstacle || has_its_verdict(own.second, false); }) &&
         std::ranges::all_of(plan.probes, [&](const auto& own) {
           return !own.second.obstacle || (!needs_figures[own.first] && has_its_verdict(own.second, true));
         });
}

}  // namespace vgpu
