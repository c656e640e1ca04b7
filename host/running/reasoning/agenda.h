// Which attempts a job needs, and in which order. Budgets grow round by round, so no hard question starves an easy one.
#pragma once

#include <functional>

#include "running/state/attempt.h"
#include "running/state/state.h"

namespace vgpu {

// Works attempts, here or on a cluster. Returns whether the run goes on.
using Dispatch = std::function<bool(std::span<const Attempt>)>;

// Unless it is settled, has been tried with its budget, or comes after the block whose attack will be reported.
bool needs_work(const Attempt& attempt, const State& state);

// All of a notion, smaller sets first, without budgets.
std::vector<Attempt> attempts_of_notion(const Job& job, size_t notion, MethodChoice method);

// The budgets of the rounds.
std::vector<u64> budgets_of(const Job& job, const PlanOptions& options);

// Each of these is one round, and returns whether the run goes on.

// Before planning, and in every shard: the probes of which no figures are asked, and guards with deep cones.
bool deduce_verdicts(const Job& job, State& state, const Dispatch& dispatch);

// The keys of what that has settled, and whether each is clear. Later rounds differ from shard to shard, and all must
// come to the same plan.
std::map<std::string, bool> settled_before_planning(const Job& job, const State& state);

// The probes and guards that the plan cannot finish, or only at a far higher cost. If there are any, `run_units` first
// gets the secrets of the units that cost less, since those may settle some.
using RunUnits = std::function<bool(std::vector<SpanSet>)>;
bool deduce_for_plan(const Plan& plan, u64 budget, State& state, const Dispatch& dispatch, const RunUnits& run_units);

// The attempts that the state's shard takes, of each notion that has not failed.
bool check_notions(const Job& job, u64 budget, const State& state, const Dispatch& dispatch);

// Whether this shard's notions are all clear, and its questions that no unit can finish all settled.
bool has_cleared_attempts(const Plan& plan, const State& state);

}  // namespace vgpu
