// Writes a circuit as a device function, inside one of the counting kernels.
#pragma once

#include <string>

#include "methods/enumerate/cuda/kernel_plan.h"

namespace vgpu {

// The device function count_pass of kernels/slices.cuh.
std::string pass_function(const Slicing& slicing, const SliceProgram& program);

std::string kernel_source(const Enumeration& enumeration, const KernelSpec& spec);

}  // namespace vgpu
