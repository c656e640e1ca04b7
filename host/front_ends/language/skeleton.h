// `verify-gpu init`: the start of a gadget file for a design.
#pragma once

#include "front_ends/hdl/design_source.h"

namespace vgpu {

// The source's files may include Liberty files, a testbench's VCD and one of PROLEAD's configurations. With the last,
// the gadget is whole. Otherwise it has a line for each port, and is whole once each `...` is filled in.
std::string gadget_skeleton(DesignSource source);

}  // namespace vgpu
