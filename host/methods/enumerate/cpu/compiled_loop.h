// A program compiled to one machine-code loop over the lanes, with its values in vector registers.
//
// Either `compile` gives null if the vector target is not AVX2 or AVX-512, or the program needs what the loop lacks:
// tables, division by a variable, popcount, 128 bits, 64 bits in an output, or more registers than there are.
// The interpreter then does the work.
#pragma once

#include <memory>
#include <span>

#include "methods/enumerate/lanes/interpreter.h"

namespace vgpu {

// Evaluates every lane, and checks that all outputs stay in their runs.
class RunFollower {
 public:
  // `steps` holds each output's difference between lanes.
  static std::unique_ptr<RunFollower> compile(const Program& program, std::span<const i64> steps);
  virtual ~RunFollower() = default;

  // Evaluates groups of lanes from indices[lane_index] on, at most `lanes`, until a run breaks. Returns the number of
  // lanes before the group with the break.
  virtual u64 follow(const std::array<u64, 3>& indices, u64 lanes) = 0;

  // An output's value in the first lane of the last call that returned more than 0.
  virtual u64 first_value(size_t output) const = 0;
};

// Evaluates a block of lanes, as the interpreter does.
class BlockFiller {
 public:
  static std::unique_ptr<BlockFiller> compile(const Program& program);
  virtual ~BlockFiller() = default;

  // Fastest where the block before was of the same secret and row.
  virtual void evaluate(const std::array<u64, 3>& indices) = 0;
  virtual KeyBlock output(size_t which) const = 0;
};

}  // namespace vgpu
