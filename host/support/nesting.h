// Which sets lie within which. A set inside an independent set is independent, so the outermost are judged first.
#pragma once

#include <vector>

#include "support/integers.h"

namespace vgpu {

// For each set, the indices of some larger ones that hold all its members and lie in no other. A bounded number of
// candidates is tried for each, so the time is linear. Throws Stopped.
std::vector<std::vector<u32>> enclosing_sets(std::vector<std::vector<u32>> sets);

}  // namespace vgpu
