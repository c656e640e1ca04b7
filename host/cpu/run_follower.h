// A program compiled to one machine-code loop that evaluates every lane and checks that all outputs stay in their runs.
#pragma once

#include <memory>
#include <span>

#include "program/program.h"

namespace vgpu {

class RunFollower {
 public:
  // Null if the vector target is not AVX2 or AVX-512, or the program needs more than 32-bit lanes or more registers
  // than there are. The interpreter then does all the work. `steps` holds each output's difference between lanes.
  static std::unique_ptr<RunFollower> compile(const Program& program, std::span<const i64> steps);
  virtual ~RunFollower() = default;

  // Evaluates groups of lanes from indices[lane_index] on, at most `lanes`, until a run breaks. Returns the number of
  // lanes before the group with the break.
  virtual u64 follow(const std::array<u64, 3>& indices, u64 lanes) = 0;

  // An output's value in the first lane of the last call that returned more than 0.
  virtual u64 first_value(size_t output) const = 0;
};

}  // namespace vgpu
