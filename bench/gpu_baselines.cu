#include <thrust/device_vector.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/transform_iterator.h>
#include <thrust/reduce.h>

#include <algorithm>
#include <cub/device/device_histogram.cuh>
#include <stdexcept>

#include "bench/baselines.h"

namespace vgpu::bench {
namespace {

struct Montgomery {
  Workload work;
  unsigned x;

  __host__ __device__ int operator()(unsigned m) const {
    return static_cast<int>((x + work.wrap - m) % work.wrap % work.q);
  }
};

// CUDA 12.8 lacks cuda::maximum, and 13 deprecates thrust::maximum.
struct Larger {
  __host__ __device__ unsigned operator()(unsigned a, unsigned b) const { return a < b ? b : a; }
};

__global__ void atomic_per_pair(Montgomery value, unsigned* bins) {
  const unsigned m = blockIdx.x * blockDim.x + threadIdx.x;
  if (m < value.work.q) atomicAdd(bins + value(m), 1);
}

void check(cudaError_t result) {
  if (result != cudaSuccess) throw std::runtime_error(cudaGetErrorString(result));
}

template <class Count>
unsigned for_each_secret(const Workload& work, const Count& count) {
  thrust::device_vector<unsigned> bins(work.q);
  unsigned largest = 0;
  for (unsigned x = 0; x < work.secrets; ++x) {
    count(Montgomery{work, x}, bins.data().get());
    largest = thrust::reduce(bins.begin(), bins.end(), largest, Larger());
  }
  return largest;
}

}  // namespace

unsigned gpu_atomic_per_pair(const Workload& work) {
  return for_each_secret(work, [&](const Montgomery& value, unsigned* bins) {
    check(cudaMemsetAsync(bins, 0, work.q * sizeof(unsigned)));
    atomic_per_pair<<<(work.q + 255) / 256, 256>>>(value, bins);
    check(cudaGetLastError());
  });
}

unsigned gpu_device_histogram(const Workload& work) {
  const auto q = static_cast<int>(work.q);
  size_t bytes = 0;
  const auto histogram = [&](void* scratch, const Montgomery& value, unsigned* bins) {
    const auto samples = thrust::make_transform_iterator(thrust::counting_iterator<unsigned>(0), value);
    check(cub::DeviceHistogram::HistogramEven(scratch, bytes, samples, bins, q + 1, 0, q, q));
  };
  histogram(nullptr, {work, 0}, nullptr);
  size_t free = 0;
  size_t total = 0;
  check(cudaMemGetInfo(&free, &total));
  if (bytes > free / 10 * 9)
    throw std::runtime_error("it needs " + std::to_string(bytes >> 20) + " MiB of scratch memory");
  thrust::device_vector<unsigned> scratch(bytes / sizeof(unsigned) + 1);
  return for_each_secret(
      work, [&](const Montgomery& value, unsigned* bins) { histogram(scratch.data().get(), value, bins); });
}

}  // namespace vgpu::bench
