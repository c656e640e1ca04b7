// For each count that no run has audited yet, a spread of its secrets is both counted and enumerated.
#pragma once

#include <deque>
#include <functional>
#include <mutex>
#include <optional>

#include "running/state/subject_tallies.h"

namespace vgpu {

// A sweep is hard to split, so threads that it leaves idle begin the audits. The work throws MachineError on a
// disagreement.
class CountAudits {
 public:
  CountAudits(const Plan& plan, const State& state);

  // One half of an audit, of a unit that has been or will be worked. Empty if none is left.
  std::function<void()> next(const State& state);

  // Does the rest, and adds the points of all to the state.
  void finish(State& state, unsigned threads);

 private:
  struct Audit {
    size_t unit;
    Chunk chunk;
    size_t halves_taken = 0;
    std::optional<ChunkResult> first_result;  // of count or enumeration, until the other has ended
    bool is_done = false;
  };

  void add_audits(size_t unit, Span slice);
  std::function<void()> take_half(Audit& audit, const State& state);
  void work(Audit& audit, const Method& method);

  const Plan& plan_;
  std::deque<Audit> audits_;
  size_t next_ = 0;
  std::mutex results_;
};

}  // namespace vgpu
