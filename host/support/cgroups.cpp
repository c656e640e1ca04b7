#include "support/cgroups.h"

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "support/text.h"

namespace vgpu {
namespace {

struct CgroupMount {
  std::filesystem::path group;  // the one that appears at `folder`; a container sees only its own part of the tree
  std::filesystem::path folder;
  std::vector<std::string> controllers;  // the one empty name in version 2, as /proc/self/cgroup has it
};

// mountinfo writes a space as \040.
std::string unescaped(std::string text) {
  for (size_t at = 0; (at = text.find('\\', at)) != std::string::npos && at + 3 < text.size(); ++at)
    text.replace(at, 4, 1, static_cast<char>(std::strtol(text.substr(at + 1, 3).c_str(), nullptr, 8)));
  return text;
}

std::vector<CgroupMount> cgroup_mounts(const std::string& root) {
  std::vector<CgroupMount> mounts;
  std::ifstream file(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(file, line);) {
    const std::vector<std::string> fields = split(line, ' ');
    const auto dash = std::ranges::find(fields, "-");
    if (dash - fields.begin() < 5 || fields.end() - dash < 4 || !dash[1].starts_with("cgroup")) continue;
    mounts.push_back({unescaped(fields[3]), root + unescaped(fields[4]),
                      dash[1] == "cgroup2" ? std::vector<std::string>{""} : split(dash[3], ',')});
  }
  return mounts;
}

// No limit reads "max" or -1.
void apply_limits(const std::filesystem::path& folder, CgroupLimits& limits) {
  const auto lower = [](std::optional<u64>& limit, u64 value) { limit = std::min(limit.value_or(value), value); };
  for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"}) {
    if (i64 bytes = 0; std::ifstream(folder / name) >> bytes && bytes > 0) lower(limits.memory_bytes, bytes);
  }
  i64 quota = 0;
  i64 period = 0;
  if (!(std::ifstream(folder / "cpu.max") >> quota >> period)) {
    std::ifstream(folder / "cpu.cfs_quota_us") >> quota;
    std::ifstream(folder / "cpu.cfs_period_us") >> period;
  }
  if (quota > 0 && period > 0) lower(limits.cores, divide_up(quota, period));
}

}  // namespace

CgroupLimits cgroup_limits(const std::string& root) {
  CgroupLimits limits;
  const std::vector<CgroupMount> mounts = cgroup_mounts(root);
  std::ifstream file(root + "/proc/self/cgroup");
  for (std::string id, controllers, group;
       std::getline(file, id, ':') && std::getline(file, controllers, ':') && std::getline(file, group);) {
    for (const CgroupMount& mount : mounts) {
      if (std::ranges::count(mount.controllers, controllers.substr(0, controllers.find(','))) == 0) continue;
      std::filesystem::path folder = mount.folder;
      apply_limits(folder, limits);
      for (const auto& part : std::filesystem::path(group).lexically_relative(mount.group)) {
        if (part == "..") break;
        apply_limits(folder /= part, limits);
      }
    }
  }
  return limits;
}

}  // namespace vgpu
