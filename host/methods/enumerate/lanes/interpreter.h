// Runs a program on a block of lanes at a time, one vector loop for each instruction.
#pragma once

#include <optional>
#include <span>

#include "methods/enumerate/lanes/lane_kernels.h"
#include "support/huge_vector.h"

namespace vgpu {

// An output's values in the current block.
struct KeyBlock {
  const void* data;
  bool is_wide;  // u64, else u32

  template <class Visit>
  auto visit(const Visit& visit) const {
    return is_wide ? visit(static_cast<const u64*>(data)) : visit(static_cast<const u32*>(data));
  }
  u64 operator[](size_t lane) const {
    return visit([&](const auto* keys) -> u64 { return keys[lane]; });
  }
};

class Interpreter {
 public:
  // `varying` is the index that differs between lanes.
  Interpreter(const Program& program, Index varying);
  Interpreter(const Interpreter&) = delete;

  // Sets the other two indices, and computes what is the same in every lane.
  void set_indices(const std::array<u64, 3>& indices);

  // The varying index counts up from `first`, or takes the listed values. At most block_lanes.
  void evaluate(u64 first, size_t lanes);
  void evaluate(std::span<const u64> values);

  KeyBlock output(size_t which) const { return outputs_[which]; }

 private:
  struct Step {
    LaneKernel kernel;
    LaneOperands operands;
  };
  // Where a value that is the same in all lanes is repeated for the vector loops.
  struct Broadcast {
    ValueId value;
    void* lanes;
    size_t count;
  };

  void broadcast(const Broadcast& target);

  const Program& program_;
  HugeVector<std::byte> memory_;
  std::vector<u128> scalars_;
  std::vector<ValueId> uniform_code_;
  std::vector<Broadcast> broadcasts_;
  std::vector<Step> steps_;  // without the one that counts up
  std::optional<Step> count_up_;
  u32 index_bits_ = 32;
  std::vector<KeyBlock> outputs_;
};

}  // namespace vgpu
