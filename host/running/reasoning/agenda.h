// Which attempts a job needs, and in which order.
//
// Work goes in rounds, and each round has a larger budget for one question, so no hard question starves an easy one.
// The first round comes before planning, since most of a design's probes need no plan. In a later round a question gets
// an attempt only if its units would cost several times the budget. A round is a function of the job and the state
// alone, so a run that resumes comes to the same rounds.
#pragma once

#include <functional>

#include "running/workers/scheduler.h"

namespace vgpu {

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

// The probes and guards that the plan cannot finish, or only at a far higher cost. If there are any, the units that
// cost less go first, since those may settle some.
bool deduce_for_plan(const Plan& plan, u64 budget, State& state, const Dispatch& dispatch);

// Whether so many probes are hard that not each can have a long attempt. Never if the user has chosen the effort.
bool is_crowded(const Plan& plan, const State& state);

// The probes and guards that have no verdict, and that the plan would take minutes to finish.
SampleDesign open_questions(const Plan& plan, const State& state);

// The attempts that the state's shard takes, of each notion that has not failed.
bool check_notions(const Job& job, u64 budget, const State& state, const Dispatch& dispatch);

// Whether this shard's notions are all clear, and its questions that no unit can finish all settled.
bool has_cleared_attempts(const Plan& plan, const State& state);

}  // namespace vgpu
