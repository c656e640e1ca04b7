// NVRTC, behind a cache in memory and one on disk.
#pragma once

#include <string>

namespace vgpu {

// "sm_86" for a device of compute capability 8.6. Machine code loads under a driver that is older than the toolkit, so
// PTX, such as "compute_121", is only for a device that NVRTC does not know. Throws MachineError if it is too old.
std::string code_target(int architecture);

// "13.0".
std::string compiler_version();

// Threads may compile at once; those that ask for the same code share one compilation.
const std::string& device_code(const std::string& source, int architecture);

// What ptxas says about the source: registers and spills.
std::string assembler_report(const std::string& source, int architecture);

}  // namespace vgpu
