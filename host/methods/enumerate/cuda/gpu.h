// Enumeration and simulation on CUDA devices. Every failure of a device is a MachineError.
#pragma once

#include <atomic>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "methods/enumerate/lanes/enumeration.h"
#include "methods/sample/simulator.h"

namespace vgpu {

struct DeviceInfo {
  int index = 0;
  std::string name;
  int architecture = 0;  // 80 for compute capability 8.0
  int multiprocessors = 0;
  u64 memory = 0;
  u64 l2_cache = 0;

  // Its timings say nothing of a GPU's.
  bool is_simulated() const { return name.find("simulated") != std::string::npos; }
};

struct DeviceList {
  std::vector<DeviceInfo> devices;
  std::string why_none;
  bool is_broken = false;  // there is a driver, but it does not work with this program
};

DeviceList list_devices();

// The versions of the driver, the runtime and NVRTC, by name. Empty without CUDA's libraries.
std::vector<std::pair<std::string, std::string>> cuda_versions();

// "sm_86" for a device of compute capability 8.6. Machine code loads under a driver that is older than the toolkit, so
// PTX, such as "compute_121", is only for a device that NVRTC does not know. Throws MachineError if it is too old.
std::string code_target(int architecture);

// Whether a fault such as a launch timeout has ended CUDA for this process, on every device.
bool is_cuda_lost();

// Counts a known answer with each kind of kernel, once for each device in a process.
void test_device(int device);

// Compiles the kernels of these enumerations in order, on several threads, so that engines find them ready.
void compile_ahead(int device, std::span<const Enumeration* const> enumerations, unsigned threads);

// One thread at a time may use the engine.
std::unique_ptr<Engine> start_on_device(int device, const Enumeration& enumeration);

// The same for a simulator, which has passed a self-test. The CPU repeats the first of its traces as it goes.
std::unique_ptr<Simulator> simulator_on_device(int device);

}  // namespace vgpu
