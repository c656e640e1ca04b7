// Gets a design's netlist, from its JSON file or by running Yosys.
#pragma once

#include "netlist/design.h"

namespace vgpu {

Netlist load_netlist(const DesignSource& source);

}  // namespace vgpu
