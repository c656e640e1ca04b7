// Cuts an inner net off from its driver, so that the gadget can drive it.
//
// The cut is made in the netlist, where some readers that the source gives a net may no longer read it. A cut would
// miss those, so the nets to which Yosys is known to do that are refused.
#pragma once

#include "front_ends/netlist/net_index.h"
#include "front_ends/netlist/propagation.h"

namespace vgpu {

// Throws InputError. It knows the netlist alone, so the caller checks the design's text too.
void check_cut(const NetIndex::Selected& selected, const Propagation& bits);

// Returns the assumption, for reports.
std::string cut_net(const NetIndex::Selected& selected, Propagation& bits, Netlist& netlist, const std::string& design);

}  // namespace vgpu
