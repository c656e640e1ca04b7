#include <cub/device/device_radix_sort.cuh>
#include <cub/device/device_reduce.cuh>
#include <cub/device/device_run_length_encode.cuh>
#include <cub/device/device_scan.cuh>

#include "kernels/reductions.h"

namespace vgpu {

cudaError_t sort_pairs(Scratch& scratch, Pairs from, Pairs to, size_t count, int bits) {
  return cub::DeviceRadixSort::SortPairs(scratch.memory, scratch.bytes, from.keys, to.keys, from.values, to.values,
                                         static_cast<int>(count), 0, bits, scratch.stream);
}

cudaError_t running_sums(Scratch& scratch, Word* words, size_t count) {
  return cub::DeviceScan::InclusiveSum(scratch.memory, scratch.bytes, words, words, static_cast<int>(count),
                                       scratch.stream);
}

cudaError_t count_equal_keys(Scratch& scratch, const Word* keys, size_t count, Pairs stretches, Word* stretch_count) {
  return cub::DeviceRunLengthEncode::Encode(scratch.memory, scratch.bytes, keys, stretches.keys, stretches.values,
                                            stretch_count, static_cast<int>(count), scratch.stream);
}

cudaError_t sum_words(Scratch& scratch, const Word* words, size_t count, Word* sum) {
  return cub::DeviceReduce::Sum(scratch.memory, scratch.bytes, words, sum, static_cast<int>(count), scratch.stream);
}

}  // namespace vgpu
