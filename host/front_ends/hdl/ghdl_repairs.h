// GHDL 2.0 prints some gates as Verilog with another meaning, or none. Left so, they would give wrong verdicts.
#pragma once

#include <string>
#include <vector>

namespace vgpu {

// `vhdl` is the same netlist as GHDL prints it in VHDL, which has what the Verilog lacks. Throws InputError.
std::vector<std::string> repaired_verilog(const std::string& verilog, const std::string& vhdl);

}  // namespace vgpu
