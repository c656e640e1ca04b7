// A design without feedback, as it takes a new operand in every cycle.
//
// Every cycle is like every other, so one node for each bit is enough, with a lag: the bit has that value so many
// cycles after an operand has entered. A register only adds one to the lag, so a delay line costs nothing. Where
// signals of different lags meet, they belong to different operands, and all but one are moved: their cones are copied
// onto the inputs of those operands, which are made when they are first read.
#pragma once

#include <set>

#include "circuit/job.h"
#include "front_ends/netlist/signals.h"
#include "support/flat_map.h"

namespace vgpu {

class Stream {
 public:
  // `first_shares` has a node for each of the job's sharings, and gets one for each copy.
  Stream(Job& job, std::vector<NodeId>& first_shares) : job_(job), first_shares_(first_shares) {}

  void mark_random_port(InputId input) { random_ports_.insert(input); }

  // The input that this one is a copy of, or itself.
  InputId origin_of(InputId input) const { return place_of(input).first; }

  // The same value, of the operand that enters so many cycles later. Throws Stopped.
  NodeId moved(NodeId root, i32 cycles);

  // Each operand reveals its own value, so the copy of a secret gets a copy of its substitute.
  void move_substitutes();

  // The bit as it is so many cycles after this operand has entered.
  Signal at(Signal signal, i32 cycle);

  // The cycle in which these bits are best read together: that of the latest operand whose secrets they have.
  u16 cycle_for(std::span<const Signal> signals);

 private:
  enum class Content : u8 { constant, random, operand, secret };

  std::pair<InputId, i32> place_of(InputId input) const;
  Content content_of(NodeId node);
  NodeId moved_input(InputId input, i32 cycles);
  InputId add_copy(InputId origin, i32 offset);

  Job& job_;
  std::vector<NodeId>& first_shares_;
  std::set<InputId> random_ports_;
  std::map<InputId, std::pair<InputId, i32>> places_;  // of each copy: its origin, and its operand
  std::map<std::pair<InputId, i32>, InputId> copies_;
  FlatMap moved_;                  // by node and cycles
  std::vector<Content> contents_;  // by node
};

}  // namespace vgpu
