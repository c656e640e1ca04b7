// Stands in for this folder in a build without the CUDA toolkit.
#include "cuda/gpu.h"
#include "support/errors.h"

namespace vgpu {

DeviceList list_devices() { return {{}, "this verify-gpu was built without CUDA"}; }

void test_device(int /*device*/) { throw MachineError("{}", list_devices().why_none); }

std::unique_ptr<Engine> start_on_device(int /*device*/, const Enumeration& /*enumeration*/) {
  throw MachineError("{}", list_devices().why_none);
}

}  // namespace vgpu
