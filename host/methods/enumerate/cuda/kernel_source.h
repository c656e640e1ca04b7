// Writes a circuit as a device function, inside one of the counting kernels.
#pragma once

#include <string>

#include "methods/enumerate/cuda/kernel_plan.h"

namespace vgpu {

struct SliceSource {
  std::string count_pass;  // of kernels/slices.cuh
  size_t blocks_together;  // on a multiprocessor, for whose threads the registers must do
};

SliceSource slice_source(const Slicing& slicing, const SliceProgram& program);

std::string kernel_source(const Enumeration& enumeration, const KernelSpec& spec);

}  // namespace vgpu
