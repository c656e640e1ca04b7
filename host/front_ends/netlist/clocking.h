// Holds a design's clocks and asynchronous controls to the forms that are modelled, and refuses all others.
//
// The model gives each flip-flop at most one edge in a cycle: it samples at the cycle's end if its pin then follows the
// clock. A gate in the clock's way may have other edges, though, because its enable changes while the clock stands
// still. So each clock pin is followed through the two halves of the cycle, with three values. Whatever changes at the
// start of a half counts as unknown in it. A pin that is known in both halves has no edge but those between the halves,
// and they must be the model's.
//
// One more form is known: a gate without a latch, whose enable changes once and cannot glitch. If the enable opens the
// gate while the clock is active, the flip-flop has a late edge. And flip-flops may work on both edges, if no clock is
// gated.
#pragma once

#include <array>
#include <unordered_map>

#include "front_ends/netlist/net_index.h"
#include "front_ends/netlist/propagation.h"

namespace vgpu {

class ClockingCheck {
 public:
  ClockingCheck(Propagation& bits, const NetIndex& names);

  // Logic outside the design drives the input, so it can glitch whatever its values are.
  void mark_unsteady(Bit input) { is_unsteady_[input] = true; }

  // These throw InputError. The cycle is the one that the bits have now, and `before` is empty in the first.
  void check_steady_state();
  // Returns the flip-flops that have an edge within the cycle: a late one, or the falling one of two.
  std::vector<const Register*> check_cycle(size_t cycle, const Signals& before);

  bool has_both_edges() const { return first_on_phase_[0][0] != nullptr && first_on_phase_[0][1] != nullptr; }

  // A warning on the first gate whose enable has raced with the clock, or nothing.
  const std::string& race() const { return race_; }

 private:
  // The last two are the moments of the first half before and after a change.
  enum Half { after_edge, before_edge, before_change, after_change };
  using Level = std::optional<bool>;

  void check_controls(const Register& reg) const;
  void check_clock(const Register& reg);
  void check_ungated(const Register& reg) const;
  bool has_late_edge(const Register& reg);
  size_t changes_at(Bit bit, size_t depth);
  Level settled(const Signal& signal, Half half) const;
  Level level(Bit bit, Half half);
  Level level_of_gate(const Gate& gate, size_t position, Half half);
  Level level_of_latch(const Gate& opening, size_t position, Half half);
  Level level_of_word(const Gate& gate, size_t position, Half half);

  Propagation& bits_;
  const NetIndex& names_;
  std::vector<bool> is_flip_flop_;
  std::vector<bool> is_unsteady_;
  std::array<std::array<const Register*, 2>, 2> first_on_phase_{};  // of flip-flops, and of latches
  size_t cycle_ = 0;
  const Signals* before_ = nullptr;
  std::array<std::unordered_map<Bit, Level>, 4> levels_;
  size_t depth_ = 0;
  std::string race_;
};

}  // namespace vgpu
