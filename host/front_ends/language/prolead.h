// Turns one of PROLEAD's JSON configurations into a gadget that drives the netlist in the same way.
#pragma once

#include "front_ends/netlist/netlist.h"

namespace vgpu {

// It may be a netlist instead. Both functions throw InputError.
bool is_prolead_configuration(const std::string& path);

std::string gadget_from_prolead(const std::string& path, const Netlist& netlist, const std::string& design_line);

}  // namespace vgpu
