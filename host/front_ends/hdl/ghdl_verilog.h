// GHDL's netlist as Verilog, for Yosys to read.
//
// GHDL can print Verilog itself, but each of its versions 2 to 6 prints some gates with another meaning, and lets names
// collide. So every gate is written here from its definition, and a gate that is not listed here is refused. The
// statements have the order and the lines that GHDL 2.0 gives them, since Yosys sorts cells by their lines and a stored
// state knows its job by the order of its probes.
#pragma once

#include "front_ends/hdl/ghdl_netlist.h"

namespace vgpu {

struct VerilogLine {
  std::string text;
  std::string place;           // in the VHDL
  bool has_users_name = true;  // false where the line declares a net that the VHDL has no name for
};

// The top is the last module. Throws InputError.
std::vector<VerilogLine> ghdl_to_verilog(const GhdlNetlist& netlist);

}  // namespace vgpu
