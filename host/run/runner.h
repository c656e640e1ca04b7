// Works a plan on CPU threads and GPUs.
#pragma once

#include <atomic>
#include <functional>

#include "run/work_queue.h"

namespace vgpu {

struct Resources {
  unsigned threads = 1;
  std::vector<int> devices;                 // none: everything runs on the CPU
  const std::atomic<bool>* stop = nullptr;  // set from outside, as by a signal
  Clock::time_point deadline = Clock::time_point::max();

  bool is_over() const { return (stop != nullptr && *stop) || Clock::now() >= deadline; }
};

struct RunHooks {
  // Gets the state's bytes at intervals, while the work goes on.
  std::function<void(const std::string&)> save;
  double save_interval = 30;
  bool shows_progress = true;
  // No chunk starts after this, but those that have started may finish their current secret.
  Clock::time_point pause = Clock::time_point::max();
};

// Who works a unit.
Worker worker_for(const Plan& plan, const Unit& unit, bool has_gpu);

// Adds the listed secrets of each unit to the state, which is consistent however this ends. A device that fails is
// removed from `resources`. Throws MachineError when none is left, or a check of the results fails.
void run_units(const Plan& plan, std::vector<SpanSet> secrets, State& state, Resources& resources,
               const RunHooks& hooks);

std::vector<SpanSet> remaining_secrets(const Plan& plan, const State& state);

}  // namespace vgpu
