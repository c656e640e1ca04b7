// Everything that a run has found so far: what checkpoints, shards and ranks hold and exchange.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "methods/plan/plan.h"
#include "methods/tally/finding.h"

namespace vgpu {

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

struct State {
  std::string job;  // serialised; empty in a state that is never saved
  PlanOptions options;
  Shard shard;
  std::map<std::string, Progress> progress;  // by Unit::id
  std::map<std::string, Finding> findings;   // by Attempt::id
  double seconds = 0;                        // of all runs together
  u64 runs = 0;
  std::vector<std::string> notes;  // what the report must mention

  // Made empty if it is new.
  Progress& progress_of(const Unit& unit, size_t output);
  const Progress* find(const std::string& id) const;
  const Finding* finding(const std::string& id) const;

  void merge(State&& other);
};

// The secrets of a unit that this shard is to cover.
SpanSet assigned_secrets(const Unit& unit, const Shard& shard);

}  // namespace vgpu
