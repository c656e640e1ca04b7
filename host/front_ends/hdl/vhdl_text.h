// What the text of a VHDL design says of a port, and GHDL's netlist does not.
#pragma once

#include <optional>

#include "front_ends/netlist/netlist.h"

namespace vgpu {

// Whether the top's port is declared with `to`, and not with `downto`. Nothing if the design's files do not show it.
std::optional<bool> is_vhdl_port_ascending(const Netlist& netlist, const std::string& port);

}  // namespace vgpu
