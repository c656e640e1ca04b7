// Everything that a run has found so far: what checkpoints, shards and ranks hold and exchange.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "methods/plan/plan.h"
#include "methods/sample/sample.h"
#include "methods/tally/finding.h"

namespace vgpu {

namespace carry {
struct SavedState;
}

struct Shard {
  u64 index = 1;  // from 1
  u64 count = 1;

  Span of(u64 secrets) const { return Span{0, secrets}.part(index - 1, count); }
  bool takes(u64 number) const { return number % count == index - 1; }  // of things that are dealt out in turn
  bool operator==(const Shard&) const = default;
};

// One output's tally and the secrets in it. They change only together.
struct Progress {
  BigInt masks;
  BigInt range;
  SpanSet done;
  Tally tally;
  BigInt points_evaluated;
  std::set<std::string> engines;  // "count", "cpu", "cuda"

  Scale scale() const { return {masks, range}; }

  // Throws MachineError if a secret is in both.
  void merge(Progress&& other);
};

// What is known of one sight of a design that runs, in the cycles that have been asked.
struct SightFindings {
  std::optional<u32> last_clear;   // the latest cycle in which it showed something new, and was proved independent
  std::string method;              // of that proof
  std::map<u32, Finding> unclear;  // by cycle; a leak is the last, since later cycles are not asked
  bool leaks_early = false;        // in the first of that cycle's two states

  bool leaks() const { return !unclear.empty() && unclear.rbegin()->second.is_witnessed(); }
};

// The cycles that one shard asks. Blocks of them are dealt in turn, and all shards ask cycle 0, in which every sight is
// new. A shard that fails to prove a cycle asks all later ones. So the shard that fails first has all that is to be
// reported, provided that the others have proved their cycles before that one.
struct CycleShare {
  static constexpr u32 none = ~u32{0};

  Shard shard;
  u32 block = 1;
  u32 first_unproved = none;

  // From that cycle on.
  u32 first_own(u32 cycle) const;
  u32 first_of_others(u32 cycle) const;
};

// How far the cycles of a design have been asked, in order.
struct Frontier {
  u64 identity = 0;  // the checksum of the unrolling's outline
  u32 horizon = 0;   // at which the sights were selected
  u32 asked_cycles = 0;
  u32 foreseen_cycles = 0;            // the last before the horizon, which were not unrolled
  std::vector<SightFindings> sights;  // in the unrolling's order
  bool has_whole_job = false;         // the state's job and findings are those that follow from all cycles
  CycleShare share;                   // The state's own shard is then the whole.
  std::vector<u8> later_events;       // of the foreseen cycles
  std::shared_ptr<const carry::SavedState> carried;
};

struct State {
  std::string job;  // serialised; empty in a state that is never saved
  PlanOptions options;
  Shard shard;
  std::map<std::string, Progress> progress;  // by Unit::id
  std::map<std::string, Finding> findings;   // by Attempt::id
  double seconds = 0;                        // of all runs together
  u64 runs = 0;
  std::vector<std::string> notes;  // what the report must mention
  Audits audits;
  std::optional<Frontier> frontier;
  std::optional<Sample> sample;
  // Under --fail-fast, the earliest cycle in which a check has failed during this run, or 0. It is not stored.
  std::optional<u32> failed_in;

  // The first cycle that only another shard could prove. It is not stored.
  std::optional<u32> left_to_others;

  // Whichever way its work is dealt.
  const Shard& named_shard() const { return frontier ? frontier->share.shard : shard; }

  bool is_simulation() const { return sample && sample->design.is_whole_run; }

  // Made empty if it is new.
  Progress& progress_of(const Unit& unit, size_t output);
  const Progress* find(const std::string& id) const;
  const Finding* finding(const std::string& id) const;

  void merge(State&& other);
};

// The secrets of a unit that this shard is to cover.
SpanSet assigned_secrets(const Unit& unit, const Shard& shard);

}  // namespace vgpu
