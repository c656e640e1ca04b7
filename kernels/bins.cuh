// Scattered outputs: one bin for each key. The circuit also defines first_bin(wire) and bins_per_secret.

// A packed bin that overflows spoils its neighbour. That always lowers the sum of all bins, so the host sees it.
__device__ __forceinline__ void add_to_bin(const vgpu::Launch& launch, u32* bins, u32 bin, u32 amount) {
  if (rows * lanes >> 32 != 0) {
    atomicAdd(reinterpret_cast<u64*>(bins) + bin, amount);
  } else {
    atomicAdd(bins + (bin >> (5 - launch.log_bin_bits)), amount << (bin << launch.log_bin_bits & 31));
  }
}

__device__ __forceinline__ u32* bins_of(const vgpu::Launch& launch, u64 slot) {
  return launch.bins + (slot * bins_per_secret << launch.log_bin_bits >> 5);
}

template <class Add>
__device__ __forceinline__ void for_each_bin(Item& item, const Add& add) {
#pragma unroll 4
  for (Lane lane = item.begin; lane < item.end; ++lane) {
    Keys keys;
    item.at(lane, keys);
#pragma unroll
    for (int wire = 0; wire < wires; ++wire) add(first_bin(wire) + u32(keys[wire]));
  }
}

#if BINS_ARE_SHARED

// Here the launch's items are blocks, each with one slice of one secret.
extern "C" __global__ void __launch_bounds__(256) count_bins(const vgpu::Launch launch) {
  __shared__ u32 local[bins_per_secret];
  for (u32 bin = threadIdx.x; bin < bins_per_secret; bin += blockDim.x) local[bin] = 0;
  __syncthreads();
  const u64 slot = (launch.first_item + blockIdx.x) / launch.slices;
  const u64 slice = (launch.first_item + blockIdx.x) % launch.slices;
  for (u64 index = slice * blockDim.x + threadIdx.x; index < items_per_secret; index += launch.slices * blockDim.x) {
    Item item(launch, slot * items_per_secret + index);
    for_each_bin(item, [&](u32 bin) { atomicAdd(&local[bin], 1); });
    item.report_violations(launch);
  }
  __syncthreads();
  for (u32 bin = threadIdx.x; bin < bins_per_secret; bin += blockDim.x) {
    if (local[bin] != 0) add_to_bin(launch, bins_of(launch, slot), bin, local[bin]);
  }
}

#else

extern "C" __global__ void __launch_bounds__(256) count_bins(const vgpu::Launch launch) {
  with_own_item(launch, [&](Item& item) {
    u32* bins = bins_of(launch, item.slot);
    for_each_bin(item, [&](u32 bin) { add_to_bin(launch, bins, bin, 1); });
  });
}

#endif
