// Reads the leaks of an earlier JSON report, of any release.
#pragma once

#include "circuit/excuses.h"

namespace vgpu {

// Throws InputError.
Baseline read_baseline(const std::string& path);

}  // namespace vgpu
