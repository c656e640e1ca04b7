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

// Lowers that for the rest of the process.
void limit_memory(u64 bytes);

// Whether the process has all but reached a limit that was set so.
bool is_at_memory_limit();

// Asks for huge pages, without which a scatter over megabytes is bound by the TLB. Only a hint.
void prefer_huge_pages(void* start, size_t bytes);

}  // namespace vgpu
