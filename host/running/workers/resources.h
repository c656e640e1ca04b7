// What a run may use, and for how long.
#pragma once

#include <atomic>
#include <functional>
#include <string>
#include <vector>

#include "support/machine.h"

namespace vgpu {

// Gets the share of the current step that is done, and a line about it. It may not throw.
using ProgressListener = std::function<void(double, const std::string&)>;

struct Resources {
  unsigned threads = 1;
  std::vector<int> devices;                 // none: everything runs on the CPU
  const std::atomic<bool>* stop = nullptr;  // set from outside, as by a signal
  Clock::time_point deadline = Clock::time_point::max();
  bool cpu_may_take_over = false;  // the work of a GPU that fails, or that would start too late
  ProgressListener listener;       // in place of standard error

  bool is_over() const {
    return (stop != nullptr && *stop) || Clock::now() >= deadline || memory_use() != MemoryUse::within;
  }
};

}  // namespace vgpu
