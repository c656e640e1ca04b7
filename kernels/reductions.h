// What is done to the counting kernels' results on the device, with CUB. All pointers are the device's, all
// work is on the default stream, and each function returns the first error that it meets.
#pragma once

#include <cuda_runtime_api.h>

#include <cstddef>

namespace vgpu {

using Word = unsigned long long;

// CUB's protocol: with null `memory`, a function only sets `bytes` to what it needs.
struct Scratch {
  void* memory = nullptr;
  size_t bytes = 0;
};

// Sorts edges by the low `bits` of their positions, and turns their steps into the heights after them.
cudaError_t sort_and_sum_edges(Scratch& scratch, const Word* positions, const Word* steps, Word* sorted_positions,
                               Word* heights, size_t count, int bits);

cudaError_t sort_keys(Scratch& scratch, const Word* keys, Word* sorted, size_t count, int bits);

// Modulo 2^64, so that one flipped bit always changes it.
cudaError_t sum_words(Scratch& scratch, const Word* words, size_t count, Word* sum);

// One wire's bins within a batch.
struct BinView {
  const Word* words;
  Word words_per_secret;
  Word word_count;  // of this wire
  unsigned log_bin_bits;
  unsigned secrets;
};

struct BinSummary {
  Word mass;
  Word excess_mass;  // of the counts above the uniform one
  Word excess_cells;
  Word max_count;
  Word max_bin;  // the first with that count
  Word differs;  // from the reference
};

__host__ __device__ inline BinSummary joined(const BinSummary& a, const BinSummary& b) {
  const bool a_wins = a.max_count > b.max_count || (a.max_count == b.max_count && a.max_bin < b.max_bin);
  return {a.mass + b.mass,
          a.excess_mass + b.excess_mass,
          a.excess_cells + b.excess_cells,
          a_wins ? a.max_count : b.max_count,
          a_wins ? a.max_bin : b.max_bin,
          a.differs | b.differs};
}

constexpr unsigned small_counts = 1024;

struct BinSpectrum {
  Word* small;  // cells by count, below small_counts; the entry for 0 counts the list instead
  Word* large;  // each other cell's count
};

// Writes `tiles` summaries for each secret. `reference` is one secret's words, or null.
cudaError_t summarise_bins(const BinView& bins, unsigned tiles, Word uniform_count, const Word* reference,
                           BinSummary* summaries, const BinSpectrum& spectrum);

// Adds each bin, over all secrets, to its total.
cudaError_t add_bins_to_totals(const BinView& bins, Word* totals);

}  // namespace vgpu
