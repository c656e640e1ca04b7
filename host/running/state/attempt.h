// A piece of work whose result is one finding. Threads, ranks and shards are dealt whole attempts.
#pragma once

#include <string>

#include "support/span_set.h"

namespace vgpu {

struct Attempt {
  enum class Kind : u8 {
    notion,    // its sets that have `size` members, and whose first probe lies in one block of all probes
    probe,     // whether it is independent
    guard,     // whether it holds
    division,  // into how many parts a probe's gates go
    part,      // whether one block of their secrets has the distribution of the first
  };

  Kind kind = Kind::notion;
  size_t index = 0;  // in the job
  size_t size = 0;
  size_t block = 0;
  size_t blocks = 1;
  u64 budget = 0;     // for one question: the most points to enumerate, and the most cost for each deduction
  std::string gates;  // the fingerprint of those that a part belongs to

  // Its key among a state's findings, whatever the budget.
  std::string id() const;
};

}  // namespace vgpu
