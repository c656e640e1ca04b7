// Stands in for this folder in a build without the CUDA toolkit.
#include "methods/enumerate/cuda/gpu.h"
#include "support/errors.h"

namespace vgpu {

DeviceList list_devices() { return {{}, "this verify-gpu was built without CUDA"}; }

std::vector<std::pair<std::string, std::string>> cuda_versions() { return {}; }

std::string code_target(int /*architecture*/) { throw MachineError("{}", list_devices().why_none); }

bool is_cuda_lost() { return false; }

void compile_ahead(int /*device*/, std::span<const Enumeration* const> /*enumerations*/, unsigned /*threads*/) {
  throw MachineError("{}", list_devices().why_none);
}

void test_device(int /*device*/) { throw MachineError("{}", list_devices().why_none); }

std::unique_ptr<Simulator> simulator_on_device(int /*device*/) { throw MachineError("{}", list_devices().why_none); }

std::unique_ptr<Engine> start_on_device(int /*device*/, const Enumeration& /*enumeration*/) {
  throw MachineError("{}", list_devices().why_none);
}

}  // namespace vgpu
