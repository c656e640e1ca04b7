// Chooses where enumeration runs.
#pragma once

#include <string>
#include <vector>

#include "methods/plan/plan.h"
#include "running/workers/resources.h"

namespace vgpu {

enum class BackendChoice { automatic, cuda, cpu };

struct Hardware {
  std::vector<int> devices;  // none: the CPU alone
  unsigned threads = 1;
  std::string description;  // what was taken, and why
  bool cpu_may_take_over = false;

  Resources resources(const std::atomic<bool>* stop, Clock::time_point deadline) const {
    return {threads, devices, stop, deadline, cpu_may_take_over};
  }
};

// CUDA implies enumeration. Throws InputError if count is demanded on it.
MethodChoice method_on(BackendChoice backend, MethodChoice method);

// `threads` of 0 is all cores, and no `devices` is all of them. Throws MachineError if a GPU is demanded and there is
// none, and InputError for a device that does not exist.
Hardware choose_hardware(BackendChoice backend, MethodChoice method, const std::vector<int>& devices, unsigned threads);

}  // namespace vgpu
