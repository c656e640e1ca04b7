#include <gtest/gtest.h>

#include <filesystem>

#include "support/cgroups.h"
#include "support/files.h"

namespace vgpu::test {
namespace {

CgroupLimits limits_with(const std::map<std::string, std::string>& files) {
  const TemporaryFolder root;
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories(std::filesystem::path(root.path() + name).parent_path());
    write_file(root.path() + name, text);
  }
  return cgroup_limits(root.path());
}

TEST(Cgroups, TheLowestLimitOnTheWayToTheOwnGroupCounts) {
  const CgroupLimits limits =
      limits_with({{"/proc/self/mountinfo", "30 23 0:26 / /sys/fs/my\\040cgroup rw shared:4 - cgroup2 cgroup2 rw\n"},
                   {"/proc/self/cgroup", "0::/slurm/job_7/step_0\n"},
                   {"/sys/fs/my cgroup/slurm/memory.max", "9000\n"},
                   {"/sys/fs/my cgroup/slurm/cpu.max", "max 100000\n"},
                   {"/sys/fs/my cgroup/slurm/job_7/memory.max", "4000\n"},
                   {"/sys/fs/my cgroup/slurm/job_8/memory.max", "1000\n"},
                   {"/sys/fs/my cgroup/slurm/job_7/step_0/memory.max", "max\n"},
                   {"/sys/fs/my cgroup/slurm/job_7/step_0/cpu.max", "250000 100000\n"}});
  EXPECT_EQ(limits.memory_bytes, 4000);
  EXPECT_EQ(limits.cores, 3);
}

TEST(Cgroups, VersionOneInAContainer) {
  const CgroupLimits limits = limits_with({{"/proc/self/mountinfo",
                                            "33 32 0:30 /box /cg/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
                                            "36 32 0:33 /box /cg/memory rw - cgroup cgroup rw,memory\n"},
                                           {"/proc/self/cgroup", "4:memory:/box/inner\n2:cpu,cpuacct:/box/other\n"},
                                           {"/cg/memory/memory.limit_in_bytes", "9223372036854771712\n"},
                                           {"/cg/memory/inner/memory.limit_in_bytes", "5000\n"},
                                           {"/cg/memory/other/memory.limit_in_bytes", "100\n"},
                                           {"/cg/cpu/cpu.cfs_quota_us", "400000\n"},
                                           {"/cg/cpu/cpu.cfs_period_us", "100000\n"},
                                           {"/cg/cpu/other/cpu.cfs_quota_us", "-1\n"},
                                           {"/cg/cpu/other/cpu.cfs_period_us", "100000\n"}});
  EXPECT_EQ(limits.memory_bytes, 5000);
  EXPECT_EQ(limits.cores, 4);
}

TEST(Cgroups, WithoutThemNothingIsLimited) {
  const CgroupLimits limits = limits_with({});
  EXPECT_FALSE(limits.memory_bytes || limits.cores);
}

}  // namespace
}  // namespace vgpu::test
