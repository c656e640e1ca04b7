// VHDL, through GHDL's synthesis and then Yosys.
#pragma once

#include "front_ends/hdl/design_source.h"

namespace vgpu {

// Throws InputError, and MachineError if a tool runs out of memory or of room.
Netlist read_with_ghdl(const DesignSource& source);

}  // namespace vgpu
