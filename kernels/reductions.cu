#include <algorithm>
#include <cub/block/block_reduce.cuh>
#include <cub/device/device_radix_sort.cuh>
#include <cub/device/device_reduce.cuh>
#include <cub/device/device_scan.cuh>

#include "kernels/reductions.h"

namespace vgpu {
namespace {

constexpr unsigned block_threads = 128;

// Calls visit(bin within the word, count) for each count above zero.
template <class Visit>
__device__ void for_each_count(Word word, unsigned log_bin_bits, const Visit& visit) {
  const Word mask = ~Word{0} >> (64 - (1U << log_bin_bits));
  while (word != 0) {
    const unsigned bin = (__ffsll(static_cast<long long>(word)) - 1) >> log_bin_bits;
    const Word count = word >> (bin << log_bin_bits) & mask;
    word ^= count << (bin << log_bin_bits);
    visit(bin, count);
  }
}

struct JoinSummaries {
  __device__ BinSummary operator()(const BinSummary& a, const BinSummary& b) const { return joined(a, b); }
};

__global__ void summarise_kernel(BinView bins, unsigned tiles, Word uniform_count, const Word* reference,
                                 BinSummary* summaries, BinSpectrum spectrum) {
  using Reduce = cub::BlockReduce<BinSummary, block_threads>;
  __shared__ Reduce::TempStorage storage;
  __shared__ unsigned cells[small_counts];
  for (unsigned count = threadIdx.x; count < small_counts; count += block_threads) cells[count] = 0;
  __syncthreads();

  const Word* words = bins.words + blockIdx.x / tiles * bins.words_per_secret;
  BinSummary own{};
  // Most neighbours have the same count, so a thread reports them together.
  unsigned held_count = 0;
  unsigned held_cells = 0;
  for (Word index = blockIdx.x % tiles * block_threads + threadIdx.x; index < bins.word_count;
       index += tiles * block_threads) {
    const Word word = words[index];
    if (reference != nullptr && word != reference[index]) own.differs = 1;
    for_each_count(word, bins.log_bin_bits, [&](unsigned bin, Word count) {
      own.mass += count;
      own.excess_mass += count > uniform_count ? count : 0;
      own.excess_cells += count > uniform_count ? 1 : 0;
      if (count > own.max_count) {
        own.max_count = count;
        own.max_bin = (index << (6 - bins.log_bin_bits)) + bin;
      }
      if (count >= small_counts) {
        spectrum.large[atomicAdd(spectrum.small, 1)] = count;
        return;
      }
      if (count != held_count && held_cells != 0) atomicAdd(&cells[held_count], held_cells);
      held_cells = count == held_count ? held_cells + 1 : 1;
      held_count = count;
    });
  }
  if (held_cells != 0) atomicAdd(&cells[held_count], held_cells);
  const BinSummary whole = Reduce(storage).Reduce(own, JoinSummaries());
  if (threadIdx.x == 0) summaries[blockIdx.x] = whole;
  __syncthreads();
  for (unsigned count = threadIdx.x; count < small_counts; count += block_threads) {
    if (cells[count] != 0) atomicAdd(spectrum.small + count, cells[count]);
  }
}

// A thread owns one word's bins; where words are few, several threads share the secrets.
__global__ void totals_kernel(BinView bins, Word* totals) {
  const Word index = Word{blockIdx.x} * block_threads + threadIdx.x;
  if (index >= bins.word_count) return;
  Word* own = totals + (index << (6 - bins.log_bin_bits));
  for (unsigned secret = blockIdx.y; secret < bins.secrets; secret += gridDim.y) {
    for_each_count(bins.words[secret * bins.words_per_secret + index], bins.log_bin_bits,
                   [&](unsigned bin, Word count) {
                     if (gridDim.y == 1) {
                       own[bin] += count;
                     } else {
                       atomicAdd(own + bin, count);
                     }
                   });
  }
}

}  // namespace

cudaError_t sort_and_sum_edges(Scratch& scratch, const Word* positions, const Word* steps, Word* sorted_positions,
                               Word* heights, size_t count, int bits) {
  const auto items = static_cast<int>(count);
  size_t sort_bytes = scratch.bytes;
  size_t scan_bytes = scratch.bytes;
  cudaError_t error = cub::DeviceRadixSort::SortPairs(scratch.memory, sort_bytes, positions, sorted_positions, steps,
                                                      heights, items, 0, bits);
  // Each histogram's steps add up to zero, so one scan serves them all.
  if (error == cudaSuccess) error = cub::DeviceScan::InclusiveSum(scratch.memory, scan_bytes, heights, heights, items);
  scratch.bytes = std::max(sort_bytes, scan_bytes);
  return error;
}

cudaError_t sort_keys(Scratch& scratch, const Word* keys, Word* sorted, size_t count, int bits) {
  return cub::DeviceRadixSort::SortKeys(scratch.memory, scratch.bytes, keys, sorted, count, 0, bits);
}

cudaError_t sum_words(Scratch& scratch, const Word* words, size_t count, Word* sum) {
  return cub::DeviceReduce::Sum(scratch.memory, scratch.bytes, words, sum, count);
}

cudaError_t summarise_bins(const BinView& bins, unsigned tiles, Word uniform_count, const Word* reference,
                           BinSummary* summaries, const BinSpectrum& spectrum) {
  summarise_kernel<<<bins.secrets * tiles, block_threads>>>(bins, tiles, uniform_count, reference, summaries, spectrum);
  return cudaGetLastError();
}

cudaError_t add_bins_to_totals(const BinView& bins, Word* totals) {
  const auto blocks = static_cast<unsigned>((bins.word_count + block_threads - 1) / block_threads);
  const unsigned sharers = std::clamp(std::min(256 / blocks, bins.secrets / 64), 1U, 256U);
  totals_kernel<<<dim3(blocks, sharers), block_threads>>>(bins, totals);
  return cudaGetLastError();
}

}  // namespace vgpu
