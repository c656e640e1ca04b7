// Turns bins and sorted keys into the few numbers of a tally, on the device. All pointers are the device's.
#pragma once

#include "kernels/reductions.h"

namespace vgpu {

constexpr unsigned small_counts = 1024;

// Added to, so it must start as zeros.
struct DeviceSpectrum {
  Word* small;  // cells by count, below small_counts; the entry for 0 counts the list instead
  Word* large;  // each other cell's count
};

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

// Writes `tiles` summaries for each secret. `reference` is one secret's words, or null.
cudaError_t summarise_bins(cudaStream_t stream, const BinView& bins, unsigned tiles, Word uniform_count,
                           const Word* reference, BinSummary* summaries, const DeviceSpectrum& spectrum);

// Adds each bin, over all secrets, to its total.
cudaError_t add_bins_to_totals(cudaStream_t stream, const BinView& bins, Word* totals);

// One wire's key at every point of a batch, with the place of the point's secret in the batch as its value. They are
// sorted by key and then by secret, so each cell is a stretch of equal pairs.
struct KeyView {
  Pairs sorted;
  Word secrets;
  Word masks;  // secrets * masks is at most most_items
  Word range;  // at most `masks`
  // Secret 0's histogram: first key, width and count of each segment. Without segments nothing is compared.
  const Word* reference;
  Word segments;
};

// Of a whole batch. Each field is a maximum, so it must start as zeros.
struct KeySummary {
  Word peak;  // see peak_count and peak_secret
  Word peak_key;
  Word max_excess;
  Word from_first_differing;  // the secrets from the first that differs from the reference to the batch's end

  // Packed so that the largest count wins, then the first secret, then the first place and with it the smallest key.
  __host__ __device__ static Word packed_peak(Word count, Word secret, Word secrets, Word place) {
    return (count * secrets + (secrets - 1 - secret)) << 32 | (~place & 0xFFFFFFFF);
  }
  Word peak_count(Word secrets) const { return (peak >> 32) / secrets; }
  Word peak_secret(Word secrets) const { return secrets - 1 - (peak >> 32) % secrets; }
};

// `excesses` is a zero for each secret, to work in.
cudaError_t summarise_keys(cudaStream_t stream, const KeyView& keys, Word* excesses, KeySummary* summary,
                           const DeviceSpectrum& spectrum);

}  // namespace vgpu
