// The inputs of the 64 runs that go along with a carried state. They follow from each input's number, so a long run
// keeps none of its masks.
//
// In each group of runs the public inputs are the same, and the secrets are first lowest, then one more, highest, and
// at random.
#pragma once

#include "methods/prove/carry/drives.h"

namespace vgpu::carry {

// A value in each of the runs.
using Lanes = u64;

constexpr u32 lanes_in_a_group = 16;

class Runs {
 public:
  // The job's shares are free, and `first_shares` is as for with_linked_shares.
  Runs(const Job& job, const std::vector<NodeId>& first_shares) : job_(job), links_(job, first_shares) {}

  // By variable of the drives.
  std::vector<Lanes> lanes_of(const Drives::Cycle& driven);

  // The first shares are still to be worked out.
  Point point_of(u32 lane) const;

 private:
  Lanes lanes_of(InputId input, u32 bit);
  BigInt offset_of(InputId input, u32 lane) const;

  const Job& job_;
  LinkedShares links_;
  std::unordered_map<InputId, std::vector<Lanes>> fixed_;  // by bit, of the inputs that are no masks
};

}  // namespace vgpu::carry
