// Enumeration on CUDA devices. Every failure of a device is a MachineError.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "cpu/enumeration.h"

namespace vgpu {

struct DeviceInfo {
  int index = 0;
  std::string name;
  int architecture = 0;  // 80 for compute capability 8.0
  int multiprocessors = 0;
  u64 memory = 0;
  u64 l2_cache = 0;
};

struct DeviceList {
  std::vector<DeviceInfo> devices;
  std::string why_none;
};

DeviceList list_devices();

// Runs each kind of kernel on a known answer, once for each device in a process.
void test_device(int device);

// The engine must be used on the thread that started it.
std::unique_ptr<Engine> start_on_device(int device, const Enumeration& enumeration);

}  // namespace vgpu
