// What the engines are measured against. Each loop takes the first `secrets` secrets, with q known only at run time,
// and returns the largest count that it saw.
#pragma once

#include <cstdint>

namespace vgpu::bench {

struct Workload {
  std::uint32_t q;
  std::uint32_t wrap;  // 2^s
  std::uint32_t secrets;
};

// montgomery: 32-bit bins, cleared and scanned for each secret.
std::uint32_t plain_runs(const Workload& work);

// signed-montgomery with a 32-bit word, the same way, with or without its assertion and range check.
std::uint32_t plain_scattered(const Workload& work, std::int32_t zeta, bool has_checks);

// montgomery in one hand-written AVX-512 loop that only looks for breaks. Returns how many groups of lanes have one.
bool can_run_fused();
std::uint32_t fused_runs(const Workload& work);

// montgomery on the current GPU. Each throws std::runtime_error with the reason if it cannot run.
std::uint32_t gpu_atomic_per_pair(const Workload& work);
std::uint32_t gpu_device_histogram(const Workload& work);

}  // namespace vgpu::bench
