// How many points a kernel does in a given time, as its launches show.
#pragma once

#include <algorithm>

#include "support/integers.h"

namespace vgpu {

// A display's watchdog ends a launch after a few seconds, and nothing can interrupt one.
constexpr double launch_seconds = 0.1;

class LaunchPace {
 public:
  // Until one is timed, a launch has so few instructions that any device ends it in time.
  explicit LaunchPace(u64 point_cost) : rate_(first_instructions / static_cast<double>(point_cost) / launch_seconds) {}

  // A short launch leaves the device partly idle. So it shows a rate that is safe, but never that the device is slow.
  void record(u64 points, double seconds) {
    const double rate = static_cast<double>(points) / std::max(seconds, shortest_launch);
    rate_ = seconds > launch_seconds ? rate : std::max(rate_, rate);
  }

  u64 points_in(double seconds) const { return static_cast<u64>(std::clamp(rate_ * seconds, 1.0, 1e18)); }

 private:
  static constexpr double first_instructions = 1 << 24;
  static constexpr double shortest_launch = 1e-5;

  double rate_;
};

}  // namespace vgpu
