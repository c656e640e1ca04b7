// Works a plan on CPU threads and GPUs.
#pragma once

#include <functional>
#include <list>

#include "running/workers/engine_slot.h"
#include "running/workers/resources.h"

namespace vgpu {

struct RunHooks {
  // Gets the state's bytes at intervals, while the work goes on.
  std::function<void(const std::string&)> save;
  double save_interval = 30;
  bool shows_progress = true;
  bool fails_fast = false;  // ends the run once a check has failed
  // Is called when a unit is finished, while nothing is merged. What it returns then runs beside the other work.
  std::function<std::function<void()>(size_t unit, const State&)> on_finished;
  // The same for a CPU thread that waits for others. It returns nothing if it has nothing to do either.
  std::function<std::function<void()>(const State&)> on_idle;
  // No chunk but the first starts after this, but those that have started may finish their current secret.
  Clock::time_point pause = Clock::time_point::max();
};

// Engines stay from one call to the next, so that a job in rounds starts them once.
class Runner {
 public:
  Runner(const Plan& plan, Resources& resources);

  // Adds the listed secrets of each unit to the state, which is consistent however this ends. A device that fails is
  // removed from the resources. Throws MachineError when nothing can take over, or a check of the results fails.
  void run(std::vector<SpanSet> secrets, State& state, const RunHooks& hooks);

  // The same for one unit, on the CPU or on the GPUs alone.
  void enumerate(size_t unit, const SpanSet& secrets, Worker worker, State& state);

 private:
  class Shift;

  const Plan& plan_;
  Resources& resources_;
  std::vector<Worker> workers_;  // by unit
  std::list<EngineSlot> slots_;
};

// All that remains of the plan, in one go.
void run_units(const Plan& plan, State& state, Resources& resources, const RunHooks& hooks = {});

}  // namespace vgpu
