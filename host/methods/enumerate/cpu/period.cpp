#include "methods/enumerate/cpu/period.h"

#include <algorithm>

#include "methods/enumerate/cpu/collector.h"

namespace vgpu {
namespace {

constexpr u64 keys_in_cache_line = 512;
constexpr u64 keys_in_first_cache = u64{1} << 18;
constexpr u64 shortest_period = 4 * block_lanes;
constexpr u64 longest_period = u64{1} << 20;

// The share of keys that are expected in another cache line than the key of the block before.
double miss_rate(u64 key, u64 key_before) {
  const u64 distance = key > key_before ? key - key_before : key_before - key;
  return static_cast<double>(std::min(distance, keys_in_cache_line)) / keys_in_cache_line;
}

// A distance after which one sample lane's key comes back to the same cache line. That may be chance, so the caller
// checks it.
u64 likeliest_period(const Walk& walk, size_t output, Interpreter& interpreter) {
  const u64 origin = walk.lanes / 3;
  interpreter.set_indices({walk.secrets / 3, walk.rows / 3, 0});
  interpreter.evaluate(origin, 1);
  const u64 first_key = interpreter.output(output)[0];
  u64 best = no_period;
  double least_cost = 1;
  for (u64 start = shortest_period; start < std::min(walk.lanes / 8, longest_period); start += block_lanes) {
    interpreter.evaluate(origin + start, block_lanes);
    const KeyBlock keys = interpreter.output(output);
    for (size_t lane = 0; lane < block_lanes; ++lane) {
      if (keys[lane] - first_key + keys_in_cache_line > 2 * keys_in_cache_line) continue;
      // Beside its misses, a period costs a cold start for each column, and the unused half of the last column.
      const auto period = static_cast<double>(start + lane);
      const double cost =
          miss_rate(keys[lane], first_key) + period / static_cast<double>(walk.lanes) + 0.5 * block_lanes / period;
      if (cost < least_cost) std::tie(least_cost, best) = std::pair(cost, start + lane);
    }
  }
  return best;
}

bool keeps_keys_near(const Walk& walk, size_t output, u64 period, Interpreter& interpreter) {
  constexpr u64 samples = 4;
  double misses = 0;
  std::array<u64, block_lanes> before{};
  for (u64 sample = 0; sample < samples; ++sample) {
    const auto spread = [&](u64 size) { return static_cast<u64>(u128{size} * (2 * sample + 1) / (2 * samples)); };
    const u64 first = spread(walk.lanes - period - block_lanes);
    interpreter.set_indices({spread(walk.secrets), spread(walk.rows), 0});
    interpreter.evaluate(first, block_lanes);
    for (size_t lane = 0; lane < block_lanes; ++lane) before[lane] = interpreter.output(output)[lane];
    interpreter.evaluate(first + period, block_lanes);
    for (size_t lane = 0; lane < block_lanes; ++lane)
      misses += miss_rate(interpreter.output(output)[lane], before[lane]);
  }
  return misses < 0.5 * samples * block_lanes;
}

}  // namespace

u64 choose_period(const Task& task, const Walk& walk, const std::vector<Shape>& shapes) {
  std::vector<size_t> scattered;
  for (size_t output = 0; output < task.outputs.size(); ++output) {
    if (task.outputs[output].is_guard) continue;
    const Shape::Kind kind = shapes[output].kind;
    if (kind == Shape::Kind::runs) return no_period;  // reordering would break up its runs of consecutive keys
    const Span keys = task.keys(output);
    if (kind == Shape::Kind::bins && prefers_bit_planes(keys, walk.masks()) && keys.size() > keys_in_first_cache)
      scattered.push_back(output);
  }
  if (scattered.empty()) return no_period;
  Interpreter interpreter(walk.program, lane_index);
  const u64 period = likeliest_period(walk, scattered[0], interpreter);
  const auto suits = [&](size_t output) { return keeps_keys_near(walk, output, period, interpreter); };
  return period != no_period && std::ranges::all_of(scattered, suits) ? period : no_period;
}

}  // namespace vgpu
