// The order in which a row's lanes are visited. The choice affects speed only: every order visits each lane once.
//
// A modular product scatters neighbouring masks over all bins, but masks a certain period apart land next to each
// other. A row is then folded into lines of that length, and visited in columns one block wide, so that each block
// finds the bins of the one before still in the cache.
#pragma once

#include "methods/enumerate/lanes/lane_kernels.h"
#include "methods/enumerate/lanes/shape.h"

namespace vgpu {

// One column, and so the lanes in ascending order.
constexpr u64 no_period = block_lanes;

// Costs at most the evaluation of an eighth of one row.
u64 choose_period(const Task& task, const Walk& walk, const std::vector<Shape>& shapes);

}  // namespace vgpu
