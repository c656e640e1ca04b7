// How a batch is cut into work items. Compiled by NVRTC, after the generated circuit, which defines:
//   rows, lanes, tile_lanes   a secret has rows * lanes masks; an item is up to tile_lanes lanes of one row
//   wires, guards             how many of each
//   Lane, Key                 integer types
//   evaluate(...)             fills each wire's key, as an offset, and returns the violated guards as bits

constexpr u64 tiles = (lanes + tile_lanes - 1) / tile_lanes;
constexpr u64 items_per_secret = rows * tiles;

struct Item {
  __device__ Item(const vgpu::Launch& launch, u64 index)
      : tables(launch.tables),
        slot(index / items_per_secret),
        secret(launch.first_secret + slot),
        row(index / tiles % rows),
        begin(Lane(index % tiles * tile_lanes)),
        end(Lane(smaller<u64>(begin + tile_lanes, lanes))) {}

  __device__ __forceinline__ void at(Lane lane, Keys& keys) { violated |= evaluate(secret, row, lane, tables, keys); }

  __device__ void report_violations(const vgpu::Launch& launch) const {
    for (int guard = 0; guard < guards && violated != 0; ++guard) {
      if ((violated >> guard & 1) != 0) atomicMin(launch.first_violations + guard, secret);
    }
  }

  const void* const* tables;
  u64 slot;  // of the secret in its batch
  u64 secret;
  u64 row;
  Lane begin;
  Lane end;
  u32 violated = 0;
};

// Calls work(item) on this thread's item, if it has one.
template <class Work>
__device__ __forceinline__ void with_own_item(const vgpu::Launch& launch, const Work& work) {
  const u64 index = u64(blockIdx.x) * blockDim.x + threadIdx.x;
  if (index >= launch.items) return;
  Item item(launch, launch.first_item + index);
  work(item);
  item.report_violations(launch);
}
