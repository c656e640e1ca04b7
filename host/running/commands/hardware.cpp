#include "running/commands/hardware.h"

#include <algorithm>

#include "methods/enumerate/cuda/gpu.h"
#include "methods/enumerate/lanes/lane_kernels.h"
#include "support/errors.h"
#include "support/log.h"
#include "support/text.h"

namespace vgpu {

MethodChoice method_on(BackendChoice backend, MethodChoice method) {
  if (backend != BackendChoice::cuda) return method;
  if (method == MethodChoice::count) throw InputError("--backend cuda enumerates, so it cannot go with --method count");
  return MethodChoice::enumerate;
}

Hardware choose_hardware(BackendChoice backend, MethodChoice method, const std::vector<int>& devices,
                         unsigned threads) {
  Hardware hardware{.threads = threads != 0 ? threads : usable_cores(),
                    .cpu_may_take_over = backend != BackendChoice::cuda};
  const std::string cpu = fmt::format("CPU, {}, {}", counted(hardware.threads, "thread"), vector_target());
  if (backend == BackendChoice::cpu || method == MethodChoice::count) {
    if (!devices.empty()) throw InputError("--devices names GPUs, which --backend cpu and --method count do not use");
    hardware.description = cpu + " (as asked)";
    return hardware;
  }
  const DeviceList list = list_devices();
  if (list.devices.empty()) {
    if (backend == BackendChoice::cuda || !devices.empty()) {
      throw MachineError("{} needs a CUDA device, but {}", devices.empty() ? "--backend cuda" : "--devices",
                         list.why_none);
    }
    if (list.is_broken) log_warning(list.why_none + "; the CPU takes over");
    hardware.description = fmt::format("{} ({})", cpu, list.why_none);
    return hardware;
  }
  for (const int device : devices) {
    if (std::ranges::count(list.devices, device, &DeviceInfo::index) == 0) {
      throw InputError("--devices: there is no GPU {}; this machine has {}, numbered from 0", device,
                       list.devices.size());
    }
    if (std::ranges::count(devices, device) > 1) throw InputError("--devices names GPU {} twice", device);
  }
  std::vector<std::string> names;
  for (const DeviceInfo& device : list.devices) {
    if (!devices.empty() && std::ranges::count(devices, device.index) == 0) continue;
    hardware.devices.push_back(device.index);
    names.push_back(fmt::format("GPU {} {}", device.index, device.name));
  }
  hardware.description = backend == BackendChoice::cuda ? fmt::format("CUDA, {} (as asked)", join(names, ", "))
                                                        : fmt::format("{}, with {}", cpu, join(names, ", "));
  return hardware;
}

}  // namespace vgpu
