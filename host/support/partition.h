// Disjoint sets of the numbers below a size, which can be joined.
#pragma once

#include <numeric>
#include <vector>

#include "support/integers.h"

namespace vgpu {

class Partition {
 public:
  explicit Partition(size_t size) : parents_(size) { std::iota(parents_.begin(), parents_.end(), 0); }

  // The same for all members of a set.
  u32 leader_of(u32 member) {
    while (parents_[member] != member) member = parents_[member] = parents_[parents_[member]];
    return member;
  }

  // The second's leader leads both.
  void join(u32 first, u32 second) { parents_[leader_of(first)] = leader_of(second); }

 private:
  std::vector<u32> parents_;
};

}  // namespace vgpu
