// NVRTC, behind a cache in memory and one on disk.
#pragma once

#include <string>

#include "methods/enumerate/cuda/gpu.h"

namespace vgpu {

// "13.0".
std::string compiler_version();

// Threads may compile at once; those that ask for the same code share one compilation.
const std::string& device_code(const std::string& source, int architecture);

// What ptxas says about the source: registers and spills.
std::string assembler_report(const std::string& source, int architecture);

}  // namespace vgpu
