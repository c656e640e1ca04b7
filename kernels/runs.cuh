// Outputs in runs: every point is evaluated, and memory is touched only where a run breaks.
// The circuit also defines step(wire) and position_bits.

constexpr int group_lanes = 32;  // checked without a branch

__device__ __noinline__ void add_edge(u64* positions, u64* steps, u64* count, u64 capacity, u64 position, i64 step) {
  const u64 index = atomicAdd(count, 1);
  if (index >= capacity) return;  // the host sees the count, and tries again with more room
  positions[index] = position;
  steps[index] = u64(step);
}

// The start and the end of a run each give their own edges, so no thread needs to know a run's length.
// `lane` is the first of a run that starts, or the one after a run that ends; `key` is the run's outermost.
__device__ __forceinline__ void mark_boundary(const vgpu::Launch& launch, const Item& item, int wire, Key key,
                                              Lane lane, bool is_start) {
  const u64 base = (item.slot * wires + wire) << position_bits;
  const auto add = [&](u64 position, i64 height) {
    add_edge(launch.edge_positions, launch.edge_steps, launch.edge_count, launch.edge_capacity, base + position,
             height);
  };
  if (step(wire) == 0) {
    const i64 height = is_start ? -i64(lane) : i64(lane);
    add(key, height);
    add(u64(key) + 1, -height);
  } else if (is_start == (step(wire) > 0)) {
    add(key, 1);
  } else {
    add(u64(key) + 1, -1);
  }
}

__device__ __forceinline__ bool continues_runs(Item& item, Lane first, const Keys& last) {
  Key difference = 0;
#pragma unroll
  for (int i = 0; i < group_lanes; ++i) {
    Keys keys;
    item.at(first + i, keys);
#pragma unroll
    for (int wire = 0; wire < wires; ++wire) difference |= keys[wire] ^ (last[wire] + Key(step(wire) * (i + 1)));
  }
  return difference == 0;
}

extern "C" __global__ void __launch_bounds__(256) count_runs(const vgpu::Launch launch) {
  with_own_item(launch, [&](Item& item) {
    // The lane before the item is evaluated again, so that a run that goes on leaves no mark.
    Lane lane = item.begin == 0 ? 0 : item.begin - 1;
    Keys last;
    item.at(lane++, last);
#pragma unroll
    for (int wire = 0; wire < wires; ++wire) {
      if (item.begin == 0) mark_boundary(launch, item, wire, last[wire], 0, true);
    }
    while (lane < item.end) {
      if (item.end - lane >= group_lanes && continues_runs(item, lane, last)) {
        lane += group_lanes;
#pragma unroll
        for (int wire = 0; wire < wires; ++wire) last[wire] += Key(step(wire) * group_lanes);
        continue;
      }
#pragma unroll 1
      for (const Lane stop = smaller<Lane>(lane + group_lanes, item.end); lane < stop; ++lane) {
        Keys keys;
        item.at(lane, keys);
#pragma unroll
        for (int wire = 0; wire < wires; ++wire) {
          if (keys[wire] != last[wire] + Key(step(wire))) {
            mark_boundary(launch, item, wire, last[wire], lane, false);
            mark_boundary(launch, item, wire, keys[wire], lane, true);
          }
          last[wire] = keys[wire];
        }
      }
    }
#pragma unroll
    for (int wire = 0; wire < wires; ++wire) {
      if (item.end == lanes) mark_boundary(launch, item, wire, last[wire], item.end, false);
    }
  });
}
