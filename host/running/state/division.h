// Gates that take long to enumerate are divided into parts. Each is a slice of their secrets with a finding of its own,
// so they resume, and spread over shards and ranks.
#pragma once

#include "running/state/state.h"

namespace vgpu {

// Whether a round with this budget does so. At the default effort gates are always taken whole.
bool divides_gates(const PlanOptions& options, u64 budget);

// The keys of the findings. The finding of a division stays open. A part that leaks is the finding of its question
// instead.
std::string key_of_division(const std::string& question);
std::string key_of_part(const std::string& question, const std::string& fingerprint, u64 part, u64 parts);

// What a state knows of one question's parts.
class Division {
 public:
  Division(const State& state, std::string question);

  // That it was last tried with, or 0.
  u64 budget() const { return finding_ != nullptr ? finding_->budget : 0; }
  // None if the gates are few enough to be taken whole, or too many for that budget.
  u64 parts() const { return finding_ != nullptr ? finding_->parts.count : 0; }
  const std::string& fingerprint() const { return finding_->parts.fingerprint; }
  // Null unless it is clear.
  const Finding* clear_part(u64 part) const;
  u64 clear_parts() const;
  // How many those are, and what has kept another one open.
  std::string describe() const;

 private:
  const Finding* finding_of(u64 part) const {
    return state_.finding(key_of_part(question_, fingerprint(), part, parts()));
  }

  const State& state_;
  std::string question_;
  const Finding* finding_;
};

bool is_key_of_division(const std::string& key);

// Settles a question if its parts are all clear.
void join_parts(State& state, const std::string& question);
void join_all_parts(State& state);
// Another release may rewrite to other gates, and another machine finish an open part. So each run divides anew, and
// finds the clear parts of equal gates again.
void forget_divisions(State& state);

}  // namespace vgpu
