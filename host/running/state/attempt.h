// A piece of work whose result is one finding. Threads, ranks and shards are dealt whole attempts.
#pragma once

#include <string>

#include "running/state/state.h"

namespace vgpu {

namespace carry {
struct Window;
}

struct Attempt {
  enum class Kind : u8 {
    notion,    // its sets that have `size` members, and whose first probe lies in one block of all probes
    probe,     // whether it is independent
    guard,     // whether it holds
    division,  // into how many parts a probe's gates go
    part,      // whether one block of their secrets has the distribution of the first
    sample,    // the words from `block` to `blocks` of each group, for the part `index` of the wave `size`
    suspect,   // whether a probe leaks at the secrets and the value that stood out in a sample
    window,    // which sights are independent in a window on a carried state
  };

  Kind kind = Kind::notion;
  size_t index = 0;  // in the job
  size_t size = 0;
  size_t block = 0;
  size_t blocks = 1;
  u64 budget = 0;     // for one question: the most points to enumerate, and the most cost for each deduction
  std::string gates;  // the fingerprint of those that a part belongs to
  // If a witness would fail a check: the cycle of that failure, or 0.
  std::optional<u32> fails_in;
  std::shared_ptr<const Sample> sample;  // what is known of it, without counts
  Lead lead;                             // to a suspect
  std::shared_ptr<const carry::Window> window;
  BigInt sets_in_round;  // of notions, for the display; 0 if they are not known

  PartId part_of_sample() const { return {static_cast<Wave>(size), index}; }
  Span words() const { return {block, blocks}; }

  // It takes all cores, or the GPUs.
  bool takes_the_machine() const { return kind == Kind::part || kind == Kind::sample; }

  // Its key among a state's findings, whatever the budget.
  std::string id() const;
};

// False if the attempt's question is settled, or has been tried with this budget. False too if the answer would not be
// reported, as for a block of sets after the block that has an attack.
bool needs_work(const Attempt& attempt, const State& state);

// For --fail-fast: notes the cycle in the state, if the attempt's finding fails a check.
void note_failure(const Attempt& attempt, State& state);

// Adds the attempt's finding to the state.
void record(const Attempt& attempt, Finding finding, State& state);

}  // namespace vgpu
