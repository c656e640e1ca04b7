// Fan-in under --relaxed, where control that stands still in a cycle stops glitches in that cycle.
//
// A flip-flop or an input is steady if it holds the same known constant as in the state before, so nothing is in cycle
// 0 but what never changes. A gate is steady if all its inputs are, or if steady inputs decide it alone. A walk goes
// through no steady bit, and into no branch that a steady select turns off.
#pragma once

#include "front_ends/netlist/fan_in.h"

namespace vgpu {

class RelaxedFanIn {
 public:
  RelaxedFanIn(const Timeline& timeline, FanIn& fan_in) : timeline_(timeline), fan_in_(fan_in) {}

  // Some of the bit's FanIn::glitch_sources, in ascending order.
  Bits glitch_sources(Bit bit, When when);

 private:
  enum Mark : u8 { unknown, begun, steady, moving };

  void move_to(When when);
  bool is_steady(Bit root);
  bool is_steady_source(Bit bit);
  bool is_decided(Bit bit) const;
  bool is(Bit bit, bool value) const;
  Bits live_inputs(Bit bit);

  const Timeline& timeline_;
  FanIn& fan_in_;
  When when_ = 0;
  std::map<std::pair<i32, bool>, std::vector<Mark>> all_marks_;  // by state
  std::vector<Mark>* marks_ = nullptr;                           // of `when_`, by bit
};

}  // namespace vgpu
