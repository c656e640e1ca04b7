// Gates, with a point in each bit of a word. An item is one pass of one secret.
// Compiled by NVRTC, after counters.cuh and before the generated count_pass.

// All ones where that bit is set.
__device__ __forceinline__ u32 spread(u64 number, int bit) {
  return u32(i32(u32(number >> (bit & 32)) << (31 - bit % 32)) >> 31);
}

// Volatile, so that it stays in the loop that the program has put it in.
template <int table>
__device__ __forceinline__ u32 look_up_bits(u32 a, u32 b, u32 c) {
  u32 result;
  asm volatile("lop3.b32 %0, %1, %2, %3, %4;" : "=r"(result) : "r"(c), "r"(b), "r"(a), "n"(table));
  return result;
}

// Gates as data. From its lowest bit on, each has the slots of three operands and of its result, and then its table.
template <int slot_bits>
__device__ __noinline__ void run_gates(const u64* gates, u32 count, u32* values) {
  const auto choose = [](u32 condition, u32 if_set, u32 otherwise) {
    return (condition & if_set) | (~condition & otherwise);
  };
#pragma unroll 1
  for (u32 index = 0; index < count; ++index) {
    const u64 gate = gates[index];
    const auto slot = [&](int field) { return u32(gate >> field * slot_bits) % (1 << slot_bits); };
    const u32 a = values[slot(0)];
    const u32 b = values[slot(1)];
    const auto pair = [&](int row) {
      return choose(a, spread(gate, 4 * slot_bits + row + 1), spread(gate, 4 * slot_bits + row));
    };
    values[slot(3)] = choose(values[slot(2)], choose(b, pair(6), pair(4)), choose(b, pair(2), pair(0)));
  }
}

__device__ __forceinline__ void count_pass(u64 secret, u64 pass, u32 (&counts)[counters]);

extern "C" __global__ void __launch_bounds__(256, blocks_together) count_slices(vgpu::Launch launch) {
  const u64 index = u64(blockIdx.x) * blockDim.x + threadIdx.x;
  if (index >= launch.items) return;
  const u64 item = launch.first_item + index;
  u32 counts[counters] = {};
  count_pass(launch.first_secret + item / items_per_secret, item % items_per_secret, counts);
  add_counts(launch, item / items_per_secret, counts);
}
