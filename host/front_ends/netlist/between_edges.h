// What can act on a register between two rising edges of the clock, where a run by cycles sees no change of an input.
#pragma once

#include "front_ends/netlist/propagation.h"

namespace vgpu {

// By bit and level, a register that this level reaches through logic alone.
using Reach = std::map<std::pair<Bit, bool>, const Cell*>;

// The levels that may reset or load a register at once, or open a latch. Before the first edge, a reset to the value
// with which a register starts does not count.
Reach asynchronous_reach(const Propagation& bits, const Netlist& netlist, bool is_before_first_edge);

// What the flip-flops on the falling edge sample. Nothing, unless others work on the rising edge.
Reach falling_edge_reach(const Propagation& bits);

}  // namespace vgpu
