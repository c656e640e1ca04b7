// For each count that no run has audited yet, a spread of its secrets is both counted and enumerated.
#pragma once

#include <array>
#include <deque>
#include <functional>
#include <mutex>

#include "running/state/subject_tallies.h"

namespace vgpu {

// A sweep is hard to split, so threads that it leaves idle begin the audits. The work throws MachineError on a
// disagreement.
class CountAudits {
 public:
  CountAudits(const Plan& plan, const State& state);

  // One piece of an audit, of a unit that has been or will be worked. Empty if none is left.
  std::function<void()> next(const State& state);

  // Does the rest, and adds the points of all to the state.
  void finish(State& state, unsigned threads);

 private:
  // Its first piece is the count of the chunk, and the others enumerate equal parts of it.
  struct Audit {
    size_t unit;
    Chunk chunk;
    size_t pieces;
    size_t pieces_taken = 0;
    size_t pieces_done = 0;
    std::array<std::vector<Tally>, 2> tallies;  // by count and by enumeration, until all pieces are done

    bool is_done() const { return pieces_done == pieces; }
  };

  void add_audits(size_t unit, Span slice);
  std::function<void()> take_piece(Audit& audit, const State& state);
  void work(Audit& audit, size_t piece);

  const Plan& plan_;
  std::deque<Audit> audits_;
  size_t next_ = 0;
  std::mutex results_;
};

}  // namespace vgpu
