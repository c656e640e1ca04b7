// Verilog, SystemVerilog and mapped netlists, through Yosys.
#pragma once

#include "front_ends/hdl/design_source.h"

namespace vgpu {

// Throws InputError, and MachineError if Yosys runs out of memory or of room.
Netlist read_with_yosys(const DesignSource& source);

}  // namespace vgpu
