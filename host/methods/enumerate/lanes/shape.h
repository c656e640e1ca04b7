// How an output's keys are best collected. The choice affects speed only: every shape is exact on every output.
#pragma once

#include <vector>

#include "methods/enumerate/program/walk.h"
#include "methods/tally/task.h"

namespace vgpu {

struct Shape {
  enum class Kind {
    runs,    // consecutive masks give keys in steps of `step`; only the breaks are recorded
    bins,    // an array over the keys
    sorted,  // far more keys than masks: the masks' keys are sorted
    sum,     // two keys: the offsets are added up
  };

  Kind kind = Kind::runs;
  Kind without_runs = Kind::bins;
  i64 step = 0;
  double break_rate = 0;  // breaks a point in a sample, the ends of rows included
};

// With fewer masks than this, vectors run across secrets and each secret's keys are sorted.
constexpr u64 few_masks = 48;

std::vector<Shape> choose_shapes(const Task& task, const Walk& walk);

}  // namespace vgpu
