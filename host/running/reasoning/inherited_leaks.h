// A probe that sees all the signals of a leaking probe leaks too, and that probe's witness shows it.
//
// Where a word's register leaks, hundreds of glitch probes behind it do, and each would take its own long count. A
// witness on all of a probe's signals says more, so a probe inherits one only in a crowded job.
#pragma once

#include <span>

#include "running/state/state.h"

namespace vgpu {

// Settles those of the probes that can inherit a leak. Each must be the first on its nodes. Throws Stopped.
void inherit_leaks(const Job& job, std::span<const size_t> probes, State& state);

}  // namespace vgpu
