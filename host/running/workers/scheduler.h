// Does all work that adds to a state, on CPU threads and GPUs.
//
// Work comes in two sizes. An attempt is a deduction under a budget, and gives a finding. A chunk is a span of a unit's
// secrets, and gives tallies. Both wait in one queue. The calling thread supervises: it alone watches the limits, ends
// the work at a failed check, shows the progress and saves the state.
#pragma once

#include <functional>
#include <list>

#include "running/workers/engine_slot.h"
#include "running/workers/resources.h"

namespace vgpu {

// Saves a state at intervals, for all steps of a run.
class SaveTimer {
 public:
  // Without `write` it only keeps the time.
  SaveTimer(std::function<void(const std::string&)> write, double interval, double earlier_seconds)
      : write_(std::move(write)),
        interval_(interval),
        earlier_seconds_(earlier_seconds),
        next_(after_seconds(interval)) {}

  double interval() const { return interval_; }
  double seconds() const { return earlier_seconds_ + seconds_since(start_); }
  bool has_file() const { return bool(write_); }
  bool is_due() const { return write_ && Clock::now() >= next_.load(); }

  // `bytes_of` gets the seconds of all runs so far. A large state is saved less often, so that saving takes a tenth of
  // the time at most.
  void save(const std::function<std::string(double)>& bytes_of);
  void save(State& state);

 private:
  std::function<void(const std::string&)> write_;
  double interval_;
  double earlier_seconds_;
  Clock::time_point start_ = Clock::now();
  std::atomic<Clock::time_point> next_;
  std::mutex saving_;
};

struct RunHooks {
  SaveTimer* saves = nullptr;
  bool shows_progress = true;
  bool fails_fast = false;  // ends the run once a check has failed
  // Is called when a unit is finished, while nothing is merged. What it returns then runs beside the other work.
  std::function<std::function<void()>(size_t unit, const State&)> on_finished;
  // The same for a CPU thread that waits for others. It returns nothing if it has nothing to do either.
  std::function<std::function<void()>(const State&)> on_idle;
  // No chunk but the first starts after this, but those that have started may finish their current secret.
  Clock::time_point pause = Clock::time_point::max();
};

struct Work {
  std::vector<SpanSet> secrets;  // by unit, or empty
  std::vector<Attempt> attempts;
};

// Hands work to the scheduler, here or on a cluster. Returns whether the run goes on.
using Dispatch = std::function<bool(Work)>;

// Makes one attempt. It is called on several threads, and may throw Stopped.
using Deduce = std::function<Finding(const Attempt&)>;

// Engines stay from one call to the next, so that a job in rounds starts them once.
class Scheduler {
 public:
  // A plan without units will do for attempts.
  Scheduler(const Plan& plan, Resources& resources, Deduce deduce = {});

  const Plan& plan() const { return plan_; }

  // Adds the work's results to the state, which is consistent however this ends. A device that fails is
  // removed from the resources. Throws MachineError when nothing can take over, or a check of the results fails.
  void run(Work work, State& state, const RunHooks& hooks);

  // The same for one unit, on the CPU or on the GPUs alone.
  void enumerate(size_t unit, const SpanSet& secrets, Worker worker, State& state);

 private:
  class Shift;

  const Plan& plan_;
  Resources& resources_;
  Deduce deduce_;
  std::vector<Worker> workers_;  // by unit
  std::list<EngineSlot> slots_;
};

// All that remains of the plan, in one go.
void run_units(const Plan& plan, State& state, Resources& resources, const RunHooks& hooks = {});

}  // namespace vgpu
