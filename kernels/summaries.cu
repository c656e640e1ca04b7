#include <algorithm>
#include <cub/block/block_reduce.cuh>

#include "kernels/summaries.h"

namespace vgpu {
namespace {

constexpr unsigned block_threads = 128;

// Gathers a block's cells in shared memory. Every thread of the block makes one and calls finish().
class SpectrumWriter {
 public:
  __device__ SpectrumWriter(unsigned* shared_cells, const DeviceSpectrum& spectrum)
      : cells_(shared_cells), spectrum_(spectrum) {
    for (unsigned count = threadIdx.x; count < small_counts; count += block_threads) cells_[count] = 0;
    __syncthreads();
  }

  // Most neighbours have the same count, so a thread reports them together.
  __device__ void add_cell(Word count) {
    if (count >= small_counts) {
      spectrum_.large[atomicAdd(spectrum_.small, 1)] = count;
      return;
    }
    if (count != held_count_ && held_cells_ != 0) atomicAdd(&cells_[held_count_], held_cells_);
    held_cells_ = count == held_count_ ? held_cells_ + 1 : 1;
    held_count_ = count;
  }

  __device__ void finish() {
    if (held_cells_ != 0) atomicAdd(&cells_[held_count_], held_cells_);
    __syncthreads();
    for (unsigned count = threadIdx.x; count < small_counts; count += block_threads) {
      if (cells_[count] != 0) atomicAdd(spectrum_.small + count, cells_[count]);
    }
  }

 private:
  unsigned* cells_;
  DeviceSpectrum spectrum_;
  unsigned held_count_ = 0;
  unsigned held_cells_ = 0;
};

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

__global__ void summarise_bins_kernel(BinView bins, unsigned tiles, Word uniform_count, const Word* reference,
                                      BinSummary* summaries, DeviceSpectrum spectrum) {
  using Reduce = cub::BlockReduce<BinSummary, block_threads>;
  __shared__ Reduce::TempStorage storage;
  __shared__ unsigned shared_cells[small_counts];
  SpectrumWriter cells(shared_cells, spectrum);
  const Word* words = bins.words + blockIdx.x / tiles * bins.words_per_secret;
  BinSummary own{};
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
      cells.add_cell(count);
    });
  }
  const BinSummary whole = Reduce(storage).Reduce(own, JoinSummaries());
  if (threadIdx.x == 0) summaries[blockIdx.x] = whole;
  cells.finish();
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

// The first of [first, last) for which the test fails; it must hold for all before that.
template <class Test>
__device__ Word partition_point(Word first, Word last, const Test& holds) {
  while (first < last) {
    const Word middle = (first + last) / 2;
    if (holds(middle)) {
      first = middle + 1;
    } else {
      last = middle;
    }
  }
  return first;
}

__device__ Word reference_count(const KeyView& keys, Word key) {
  const Word after = partition_point(0, keys.segments, [&](Word index) { return keys.reference[3 * index] <= key; });
  if (after == 0) return 0;
  const Word* segment = keys.reference + 3 * (after - 1);
  return key - segment[0] < segment[1] ? segment[2] : 0;
}

__device__ void raise_to(Word& own, Word value) { own = value > own ? value : own; }

// The thread at the start of a cell finds its end. All histograms have the same mass, so a secret differs from the
// reference exactly if one of its own cells does.
__global__ void summarise_keys_kernel(KeyView keys, Word* excesses, KeySummary* summary, DeviceSpectrum spectrum) {
  __shared__ unsigned shared_cells[small_counts];
  SpectrumWriter cells(shared_cells, spectrum);
  const Word points = keys.secrets * keys.masks;
  KeySummary own{};
  for (Word place = blockIdx.x * block_threads + threadIdx.x; place < points; place += gridDim.x * block_threads) {
    const Word key = keys.sorted.keys[place];
    const Word secret = keys.sorted.values[place];
    const auto is_in_cell = [&](Word other) {
      return other < points && keys.sorted.keys[other] == key && keys.sorted.values[other] == secret;
    };
    if (place != 0 && is_in_cell(place - 1)) continue;
    Word reach = 1;
    while (is_in_cell(place + reach)) reach *= 2;
    const Word count = partition_point(place + reach / 2 + 1, place + reach, is_in_cell) - place;
    cells.add_cell(count);
    raise_to(own.peak, KeySummary::packed_peak(count, secret, keys.secrets, place));
    if (count * keys.range > keys.masks) {
      // A secret's sum only grows, so whoever adds to it last sees all of it.
      const Word excess = count * keys.range - keys.masks;
      raise_to(own.max_excess, atomicAdd(excesses + secret, excess) + excess);
    }
    if (keys.segments != 0 && keys.secrets - secret > own.from_first_differing && reference_count(keys, key) != count)
      own.from_first_differing = keys.secrets - secret;
  }
  if (own.peak != 0) atomicMax(&summary->peak, own.peak);
  if (own.max_excess != 0) atomicMax(&summary->max_excess, own.max_excess);
  if (own.from_first_differing != 0) atomicMax(&summary->from_first_differing, own.from_first_differing);
  cells.finish();
}

__global__ void peak_key_kernel(const Word* keys, KeySummary* summary) {
  summary->peak_key = keys[~summary->peak & 0xFFFFFFFF];
}

}  // namespace

cudaError_t summarise_bins(cudaStream_t stream, const BinView& bins, unsigned tiles, Word uniform_count,
                           const Word* reference, BinSummary* summaries, const DeviceSpectrum& spectrum) {
  summarise_bins_kernel<<<bins.secrets * tiles, block_threads, 0, stream>>>(bins, tiles, uniform_count, reference,
                                                                            summaries, spectrum);
  return cudaGetLastError();
}

cudaError_t add_bins_to_totals(cudaStream_t stream, const BinView& bins, Word* totals) {
  const auto blocks = static_cast<unsigned>((bins.word_count + block_threads - 1) / block_threads);
  const unsigned sharers = std::clamp(std::min(256 / blocks, bins.secrets / 64), 1U, 256U);
  totals_kernel<<<dim3(blocks, sharers), block_threads, 0, stream>>>(bins, totals);
  return cudaGetLastError();
}

cudaError_t summarise_keys(cudaStream_t stream, const KeyView& keys, Word* excesses, KeySummary* summary,
                           const DeviceSpectrum& spectrum) {
  constexpr Word points_per_block = 32 * block_threads;  // enough to pay for its shared memory
  const auto blocks = static_cast<unsigned>((keys.secrets * keys.masks + points_per_block - 1) / points_per_block);
  summarise_keys_kernel<<<blocks, block_threads, 0, stream>>>(keys, excesses, summary, spectrum);
  peak_key_kernel<<<1, 1, 0, stream>>>(keys.sorted.keys, summary);
  return cudaGetLastError();
}

}  // namespace vgpu
