// `verify-gpu devices --test`: each kind of kernel on each device, against the CPU.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "methods/enumerate/cuda/gpu.h"

namespace vgpu {

struct KernelTest {
  std::string kind;
  std::optional<bool> passed;  // nothing if it did not run
  std::string error;
  u64 compared_points = 0;
  double start_seconds = 0;  // to compile and load it
  // Of its longest chunk, whose counts are only checked to add up.
  u64 timed_points = 0;
  double seconds = 0;
};

struct DeviceTest {
  DeviceInfo device;
  std::string code;   // "sm_86"
  std::string error;  // if it could not even start
  std::vector<KernelTest> kernels;

  bool has_passed() const;
};

// The devices are tested side by side, in well under a minute. A failure is a result, not an exception.
std::vector<DeviceTest> test_devices(const std::vector<DeviceInfo>& devices);

}  // namespace vgpu
