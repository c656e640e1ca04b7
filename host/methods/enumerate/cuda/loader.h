// Loads the module that links CUDA's runtime and NVRTC, on first use.
#pragma once

#include "kernels/module.h"

namespace vgpu {

// Throws MachineError, with the cause and the cure, if it cannot be loaded.
const CudaModule& cuda();

// Whether there is a driver, or the process already has a runtime. Loading the module would add a third to a short job.
bool may_have_gpu();

}  // namespace vgpu
