// The limits that containers, systemd and Slurm put on a process.
#pragma once

#include <optional>
#include <string>

#include "support/integers.h"

namespace vgpu {

struct CgroupLimits {
  std::optional<u64> memory_bytes;
  std::optional<u64> cores;  // a quota of CPU time, rounded up
};

// The lowest of the process's own groups and all their parents, in both versions of cgroups. Tests give another `root`.
CgroupLimits cgroup_limits(const std::string& root = "");

}  // namespace vgpu
