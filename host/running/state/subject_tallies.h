// What a state knows of one subject, from its tallies of all three goals, and so what is left to do.
#pragma once

#include "running/state/state.h"

namespace vgpu {

struct SubjectTallies {
  // Null where no secret is done.
  const Progress* figures = nullptr;
  const Progress* verdict = nullptr;
  const Progress* search = nullptr;
  u64 first_violation = no_secret;
  u64 first_differing = no_secret;

  SubjectTallies(const State& state, const std::string& subject);

  bool has_witness() const { return first_violation != no_secret || first_differing != no_secret; }
  bool has_all_figures(u64 secrets) const { return figures != nullptr && figures->done.size() == secrets; }
  bool covers(u64 secrets) const {
    return has_all_figures(secrets) || (verdict != nullptr && verdict->done.size() == secrets);
  }

  // The tally that has got furthest, or null.
  const Progress* main() const { return figures != nullptr ? figures : verdict != nullptr ? verdict : search; }
};

// Whether every secret of the route's own space is done. A search's space may have been cut down, so it covers nothing.
bool is_covered(const Route& route, const SubjectTallies& tallies);

// What deduction has found, or null if it has not settled the question.
const Finding* settled_finding(const Route& route, const State& state);

// Of a guard.
bool is_known_to_hold(const Route& route, const State& state);

// From here on an output needs no secret: a witness lies before, a deduction or another unit has settled it, or its
// wire has left its range.
u64 end_of_interest(const Unit& unit, size_t output, const State& state);

// Those of the assigned secrets that some output still needs.
SpanSet remaining_secrets(const Unit& unit, const State& state);
std::vector<SpanSet> remaining_secrets(const Plan& plan, const State& state);

// How many probes have all that is asked of them.
size_t decided_probes(const Plan& plan, const State& state);

// Whether some check is already bound to fail.
bool has_failed_check(const Plan& plan, const State& state);

}  // namespace vgpu
