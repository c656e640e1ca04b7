#include "support/machine.h"

#include <malloc.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <fstream>
#include <mutex>
#include <set>
#include <thread>

#include "support/cgroups.h"
#include "support/text.h"

namespace vgpu {
namespace {

std::mutex limits_mutex;
std::multiset<u64> memory_limits = {no_memory_limit};
std::atomic<u64> memory_limit = no_memory_limit;  // the lowest of them

std::atomic<u64> account_limit = no_memory_limit;  // on the resident size
std::atomic<MemoryUse> last_use = MemoryUse::within;
std::atomic<Clock::time_point> next_reading;

u64 resident_bytes() {
  u64 pages = 0;
  u64 resident = 0;
  std::ifstream("/proc/self/statm") >> pages >> resident;
  return resident * sysconf(_SC_PAGE_SIZE);
}

MemoryUse read_account(u64 further) {
  const u64 limit = account_limit;
  const auto is_spent = [&] { return resident_bytes() + further > limit / 10 * 9; };
  if (last_use == MemoryUse::within && !is_spent()) return MemoryUse::within;
  malloc_trim(0);  // What has been freed may still be resident.
  if (last_use == MemoryUse::within && !is_spent()) return MemoryUse::within;
  return last_use = resident_bytes() > limit ? MemoryUse::overdrawn : MemoryUse::spent;
}

const CgroupLimits& own_limits() {
  static const CgroupLimits limits = cgroup_limits();
  return limits;
}

}  // namespace

std::string cpu_name() {
  std::ifstream info("/proc/cpuinfo");
  for (std::string line; std::getline(info, line);) {
    if (line.starts_with("model name")) return trim(line.substr(line.find(':') + 1));
  }
  return "unknown CPU";
}

unsigned usable_cores() {
  cpu_set_t allowed;
  const u64 cores =
      sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : std::thread::hardware_concurrency();
  return std::max<u64>(std::min(cores, own_limits().cores.value_or(cores)), 1);
}

u64 usable_memory() {
  u64 bytes = static_cast<u64>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGE_SIZE);
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0) bytes = std::min<u64>(bytes, limit.rlim_cur);
  return std::min({bytes, own_limits().memory_bytes.value_or(bytes), memory_limit.load()});
}

// A program that calls the library may be large already, and that is not held against the run.
MemoryLimit::MemoryLimit(u64 bytes) : bytes_(bytes) {
  constexpr u64 own_size = u64{64} << 20;
  const std::lock_guard lock(limits_mutex);
  memory_limits.insert(bytes);
  memory_limit = *memory_limits.begin();
  account_limit = usable_memory() + std::max(resident_bytes(), own_size) - own_size;
  last_use = MemoryUse::within;
}

MemoryLimit::~MemoryLimit() {
  const std::lock_guard lock(limits_mutex);
  memory_limits.erase(memory_limits.find(bytes_));
  memory_limit = *memory_limits.begin();
  account_limit = memory_limits.size() == 1 ? no_memory_limit : usable_memory();
  last_use = MemoryUse::within;
}

MemoryUse memory_use() {
  auto due = next_reading.load();
  const bool reads =
      account_limit != no_memory_limit && Clock::now() >= due &&
      next_reading.compare_exchange_strong(due, after_seconds(last_use == MemoryUse::within ? 0.01 : 0.05));
  return reads ? read_account(0) : last_use.load();
}

bool memory_allows(u64 bytes) {
  constexpr u64 unnoticed = u64{4} << 20;
  return bytes < unnoticed || account_limit == no_memory_limit || resident_bytes() + bytes <= account_limit / 10 * 9 ||
         read_account(bytes) == MemoryUse::within;
}

void prefer_huge_pages(void* start, size_t bytes) {
  constexpr size_t page = 4096;
  const size_t skip = -reinterpret_cast<std::uintptr_t>(start) % page;
  if (bytes >= (size_t{1} << 21)) madvise(static_cast<char*>(start) + skip, bytes - skip, MADV_HUGEPAGE);
}

}  // namespace vgpu
