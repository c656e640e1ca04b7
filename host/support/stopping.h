// Ends long computations that have no partial result, such as planning or the search for a witness.
#pragma once

#include <atomic>
#include <exception>

#include "support/machine.h"

namespace vgpu {

struct Stopped : std::exception {
  const char* what() const noexcept override { return "stopped by the time limit, the memory limit or a signal"; }
};

// A signal, a deadline or the limit on memory, and some seconds of grace from when one is first seen. There is no grace
// while the memory is overdrawn.
class StopCondition {
 public:
  StopCondition(const std::atomic<bool>* signal, Clock::time_point deadline, double grace)
      : signal_(signal), deadline_(deadline), grace_(grace) {}

  bool is_met();
  bool is_signalled() const { return signal_ != nullptr && *signal_; }  // even within the grace

 private:
  const std::atomic<bool>* signal_;
  Clock::time_point deadline_;
  double grace_;
  std::atomic<Clock::time_point> end_ = Clock::time_point::max();
};

// Puts a condition, or none, in force on this thread.
class StopScope {
 public:
  explicit StopScope(StopCondition* condition);
  StopScope(const StopScope&) = delete;
  ~StopScope();

  static StopCondition* current();

 private:
  StopCondition* outer_;
};

// These read the clock, so call them about once a millisecond.
bool should_stop();
void throw_if_stopped();

// Before a table grows by that much at once. Throws Stopped if a condition is in force and the memory would not last.
void draw_memory(u64 bytes);

// Runs the action under its own condition. False if that ends it.
template <class Action>
bool unless_stopped(const std::atomic<bool>* signal, Clock::time_point deadline, double grace, const Action& action) {
  StopCondition condition(signal, deadline, grace);
  const StopScope scope(&condition);
  try {
    action();
    return true;
  } catch (const Stopped&) {
    return false;
  }
}

}  // namespace vgpu
