// NVRTC, and the kernels that it makes.
#pragma once

#include <string>

#include "cuda/device.h"
#include "kernels/launch.h"

namespace vgpu {

// What ptxas says about the source for a real architecture, such as 80: registers and spills.
std::string assembler_report(const std::string& source, int architecture);

class Kernel {
 public:
  // Compiles to PTX, once for each source and architecture in a process; the driver does the rest.
  Kernel(const std::string& source, const char* entry, int architecture);
  Kernel(const Kernel&) = delete;
  ~Kernel();

  static constexpr unsigned block_threads = 256;
  void launch(u64 blocks, Launch arguments) const;

 private:
  cudaLibrary_t library_ = nullptr;
  cudaKernel_t kernel_ = nullptr;
};

}  // namespace vgpu
