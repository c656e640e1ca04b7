// Finds the sights that show something new in each of a few cycles, and proves by renewal those that it can.
#pragma once

#include "front_ends/probes/unrolling.h"
#include "methods/prove/deduction/window.h"
#include "running/workers/resources.h"
#include "support/flat_map.h"

namespace vgpu {

class Screen {
 public:
  struct Result {
    std::vector<Glimpse> proved;
    std::vector<Glimpse> unproved;
  };

  // Whether a sight is to be asked in a cycle. `has_feeds` if it sees more there than its bits' signals.
  using IsWanted = std::function<bool(u32 sight, u32 cycle, bool has_feeds)>;

  Screen(Unrolling& unrolling, const Resources& resources);

  // After the horizon has moved. These two throw Stopped.
  void adopt_sights();
  Result run(u32 first_cycle, u32 end_cycle, const IsWanted& is_wanted);

  // Up to which cycle they are best taken at once.
  u32 end_of_step(u32 first_cycle) const;

 private:
  // One design's signals in a cycle and in the one before.
  struct Moment {
    std::array<Signals, 2> signals;
    std::vector<u8> flags;  // by bit
  };

  struct Candidate {
    Glimpse glimpse;
    bool is_proved = false;
    std::optional<size_t> question;  // none if renewal cannot take it
  };

  u32 window_length() const;
  void date_up_to(u32 cycle);
  void load(u32 design, u32 cycle, Moment& moment);
  std::optional<BitsSeen> bits_seen(const Sight& sight, const Moment& moment) const;
  void prove(std::vector<Candidate>& candidates, const std::vector<BitsSeen>& questions);
  std::vector<bool> renew(const std::vector<BitsSeen>& questions, const std::vector<u32>& cycles);
  std::vector<bool> renew_with_history(const std::vector<BitsSeen>& questions, const std::vector<u32>& cycles,
                                       u32 history) const;

  Unrolling& unrolling_;
  const Resources& resources_;
  NodeDates dates_;
  u32 dated_cycles_ = 0;
  std::vector<std::vector<u32>> enclosing_;  // by sight
  u32 history_ = 3;                          // the cycles that a window keeps before its first
  FlatMap proved_bits_;                      // in the last window, each on its own
};

}  // namespace vgpu
