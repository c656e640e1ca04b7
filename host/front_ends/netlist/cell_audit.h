// Compares each bit of a design's circuit with a simulation of its cells.
#pragma once

#include "circuit/job.h"
#include "front_ends/netlist/timeline.h"

namespace vgpu {

// At random points, on as many of the timeline's first cycles as take a moment. Bits that either side does not know are
// left out. Throws MachineError if the two differ, and Stopped.
Audits audit_cells(const Netlist& netlist, const NetIndex& names, const Timeline& timeline, const Job& job);

}  // namespace vgpu
