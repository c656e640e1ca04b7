// `verify-gpu init`: the start of a gadget file for a design.
#pragma once

#include "front_ends/hdl/design_source.h"

namespace vgpu {

// A line for each port. It is a whole gadget once each `...` is filled in.
std::string gadget_skeleton(const DesignSource& source);

}  // namespace vgpu
