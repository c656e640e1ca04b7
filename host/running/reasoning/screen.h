// Finds the sights that show something new in each of a few cycles, and decides those that it can: from the
// carried state, and else by renewal in a window of the unrolled cycles.
#pragma once

#include "front_ends/probes/unrolling.h"
#include "methods/prove/deduction/window.h"
#include "methods/tally/finding.h"
#include "running/reasoning/carried_run.h"
#include "support/flat_map.h"

namespace vgpu {

class Screen {
 public:
  struct Result {
    u32 end_cycle = 0;             // A leak ends the step.
    std::vector<Glimpse> carried;  // and so proved
    std::vector<Glimpse> renewed;  // the same
    std::vector<Glimpse> leaking;
    std::vector<Finding> leaks;  // of those
    std::vector<Glimpse> unproved;
    bool doubts_a_sight = false;  // that has no feeds
  };

  // Whether a sight is to be asked in a cycle. `has_feeds` if it sees more there than its bits' signals.
  using IsWanted = std::function<bool(u32 sight, u32 cycle, bool has_feeds)>;

  Screen(Unrolling& unrolling, const PlanOptions& options, Resources& resources, const Ranks& ranks);

  // After the horizon has moved. These three throw Stopped. The carried state is asked only for sights that are
  // undecided.
  void adopt_sights();
  Result run(u32 first_cycle, u32 end_cycle, const IsWanted& is_wanted, const std::vector<bool>& is_undecided);

  // For cycles that are not unrolled. Returns the first in which some sight is not proved, or else the end.
  u32 run_foreseen(u32 first_cycle, u32 end_cycle, const std::vector<bool>& is_undecided);

  CarriedRun& carried() { return carried_; }

  // Up to which cycle they are best taken at once.
  u32 end_of_step(u32 first_cycle) const;

 private:
  // One design's signals at the end of a cycle, in its early state if it has one, and in the cycle before.
  struct Moment {
    std::array<Signals, 3> signals;
    std::vector<u8> flags;  // by bit
  };

  struct Candidate {
    Glimpse glimpse;
    bool is_proved = false;
    std::optional<size_t> question;  // none if renewal cannot take it
    bool has_feeds = false;
  };

  u32 window_length() const;
  void date_up_to(u32 cycle);
  void load(u32 design, u32 cycle, Moment& moment);
  std::optional<BitsSeen> bits_seen(const Sight& sight, const Moment& moment) const;
  // Takes those that leak out of the candidates of one cycle.
  void find_leaks(u32 cycle, const std::vector<carry::Answer>& answers, std::vector<Candidate>& candidates,
                  size_t first_candidate, Result& result);
  void prove(std::vector<Candidate>& candidates, const std::vector<BitsSeen>& questions);
  std::vector<bool> renew(const std::vector<BitsSeen>& questions, const std::vector<u32>& cycles);
  std::vector<bool> renew_with_history(const std::vector<BitsSeen>& questions, const std::vector<u32>& cycles,
                                       u32 history) const;

  Unrolling& unrolling_;
  const Resources& resources_;
  unsigned ranks_;
  CarriedRun carried_;
  NodeDates dates_;
  u32 dated_cycles_ = 0;
  std::vector<std::vector<u32>> enclosing_;  // by sight
  u32 history_ = 3;                          // the cycles that a window keeps before its first
  FlatMap proved_bits_;                      // in the last window, each on its own
};

}  // namespace vgpu
