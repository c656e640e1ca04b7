// Loops over a block of lanes, for the vector target that is chosen at run time.
#pragma once

#include <string>
#include <vector>

#include "methods/enumerate/program/program.h"

namespace vgpu {

// Small enough that the live blocks of a program stay in L1; a multiple of every vector's length.
constexpr size_t block_lanes = 512;
constexpr size_t max_vector_bytes = 256;

struct LaneOperands {
  void* result = nullptr;
  std::array<const void*, 3> sources{};
  std::array<size_t, 3> strides{};  // 1, or 0 for one vector of equal lanes
  const Table* table = nullptr;
};

// May run on to the end of the last vector.
using LaneKernel = void (*)(const LaneOperands& operands, size_t lanes);

// `input` counts up from its first source. Null where this target has no vector form.
LaneKernel vector_kernel(Opcode opcode, u32 bits, u32 source_bits);
LaneKernel scalar_kernel(Opcode opcode, u32 bits, u32 source_bits);

// How many keys, from the first, continue in steps of `step`.
size_t run_length(const u32* keys, size_t count, i64 step);
size_t run_length(const u64* keys, size_t count, i64 step);

// Flips one bit of the plane for each key, and lists the keys whose bit was set. `carries` may be `keys`.
size_t flip_bits(u64* plane, const u32* keys, size_t count, u32* carries, bool prefetches);

// The number of set bits.
u64 count_bits(const u64* words, size_t count);

void sort_keys(u64* keys, size_t count);

// The targets that this machine can run, best first.
std::vector<std::string> vector_targets();
std::string vector_target();

// For tests and benchmarks; an empty name restores the best. No engine may be running.
void force_vector_target(const std::string& name);

}  // namespace vgpu
