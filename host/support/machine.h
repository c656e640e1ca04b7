// What this machine offers.
#pragma once

#include <chrono>
#include <string>

#include "support/integers.h"

namespace vgpu {

using Clock = std::chrono::steady_clock;

inline double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

inline Clock::time_point after_seconds(double seconds) {
  return Clock::now() + std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
}

std::string cpu_name();

// The cores that this process may run on, or its quota of CPU time if that is lower.
unsigned usable_cores();

// Physical memory, or the limit of this process or its cgroups if that is lower.
u64 usable_memory();

constexpr u64 no_memory_limit = ~u64{0};

// Opens the account of memory for a run, and lowers usable_memory() for the whole process while it lives. Of several,
// the lowest counts.
class MemoryLimit {
 public:
  explicit MemoryLimit(u64 bytes);
  MemoryLimit(const MemoryLimit&) = delete;
  ~MemoryLimit();

 private:
  u64 bytes_;
};

// The account is the resident size of the process, so no table can escape it. It is read a hundred times a second at
// most.
enum class MemoryUse {
  within,
  spent,      // nine tenths have been reached in this run, so work ends and the rest is left to the report
  overdrawn,  // the limit itself is passed at this moment
};
MemoryUse memory_use();

// For a table that is about to grow by that much at once. False if that would spend the account, which then counts as
// spent.
bool memory_allows(u64 bytes);

// Asks for huge pages, without which a scatter over megabytes is bound by the TLB. Only a hint.
void prefer_huge_pages(void* start, size_t bytes);

}  // namespace vgpu
