// Checked calls on the current device.
#pragma once

#include "methods/enumerate/cuda/gpu.h"
#include "methods/enumerate/cuda/loader.h"

namespace vgpu {

// Also throws for a call that succeeded, once CUDA is lost.
void check(cudaError_t result, const char* action);

DeviceInfo describe_device(int device);

// Makes the device current for this thread.
void use_device(int device);

u64 free_device_memory();

// Owns a handle. Releasing fails only on a device that has failed already, and that has been reported.
template <class Handle, auto release>
struct Release {
  void operator()(Handle handle) const { static_cast<void>((cuda().*release)(handle)); }
};
template <class Handle, auto release>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Release<Handle, release>>;

}  // namespace vgpu
