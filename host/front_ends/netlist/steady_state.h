// The reading of a netlist in which its inputs are held until it has settled.
#pragma once

#include "front_ends/netlist/gates.h"

namespace vgpu {

// A register passes its input on. Its reset and its enable become multiplexers, so one that is constant disappears
// with the other constants, and what remains of a loop is a real loop. The registers stay listed.
Gates in_steady_state(Gates read, Netlist& netlist);

}  // namespace vgpu
