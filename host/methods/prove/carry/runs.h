// The inputs of the 64 runs that go along with a carried state. They follow from each input's number, or from a
// random port and a cycle, so a long run keeps none of its masks.
//
// In each group of runs the public inputs are the same, and the secrets are first lowest, then one more, highest, and
// at random.
#pragma once

#include <unordered_set>

#include "methods/prove/carry/drives.h"

namespace vgpu::carry {

// A value in each of the runs.
using Lanes = u64;

constexpr u32 lanes_in_a_group = 16;

class Runs {
 public:
  // The job's shares are free. All arguments must stay.
  Runs(const Job& job, const LinkedShares& links, const std::vector<DrivenPort>& ports);

  // By variable of the drives.
  std::vector<Lanes> lanes_of(const Drives::Cycle& driven);

  // It changes with the way in which the runs get their inputs.
  u64 digest() const;

  // The first shares are still to be worked out.
  Point point_of(u32 lane) const;

 private:
  // An input, and the cycle if it stands for a random port.
  using Name = std::pair<InputId, u32>;

  Lanes lanes_of(Name name, u32 bit);
  BigInt offset_of(Name name, u32 lane) const;
  BigInt drawn_offset_of(Name name, u32 lane) const;

  const Job& job_;
  const LinkedShares& links_;
  const std::vector<DrivenPort>& ports_;
  std::unordered_set<InputId> of_random_ports_;            // in cycle 0
  std::unordered_map<InputId, std::vector<Lanes>> fixed_;  // by bit, of the inputs that are no masks
  mutable std::array<Point, 64> substituted_;              // by lane
};

}  // namespace vgpu::carry
