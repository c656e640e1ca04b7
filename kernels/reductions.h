// CUB's device-wide algorithms, as the passes need them. All pointers are the device's, all work is queued on the
// scratch's stream, and each function returns the first error that it meets.
#pragma once

#include <cuda_runtime_api.h>

#include <cstddef>

namespace vgpu {

using Word = unsigned long long;

// CUB's protocol: with null `memory`, a function only sets `bytes` to what it needs, which depends on the device.
struct Scratch {
  cudaStream_t stream = nullptr;
  void* memory = nullptr;
  size_t bytes = 0;
};

struct Pairs {
  Word* keys = nullptr;
  Word* values = nullptr;
};

// The most items of a sort or a scan.
constexpr size_t most_items = (size_t{1} << 31) - 1;

// Stable, by the low `bits` of the keys.
cudaError_t sort_pairs(Scratch& scratch, Pairs from, Pairs to, size_t count, int bits);

// Replaces each word by the sum of those up to it.
cudaError_t running_sums(Scratch& scratch, Word* words, size_t count);

// Writes each stretch of equal keys as its key and its length, and the number of stretches.
cudaError_t count_equal_keys(Scratch& scratch, const Word* keys, size_t count, Pairs stretches, Word* stretch_count);

// Modulo 2^64, so that one flipped bit always changes it.
cudaError_t sum_words(Scratch& scratch, const Word* words, size_t count, Word* sum);

}  // namespace vgpu
