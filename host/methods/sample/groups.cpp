#include "methods/sample/groups.h"

#include <algorithm>

#include "kernels/sampling.h"
#include "support/flat_map.h"

namespace vgpu {

Groups::Groups(const Job& job, u64 seed)
    : job_(job),
      seed_(mixed(seed + 1)),
      count_(compared_groups * (std::ranges::any_of(job.inputs, &Input::is_public) ? 4 : 1)) {}

u32 Groups::random_bits(const Range& range) {
  return (range.size() - 1).bit_length() + (range.size().is_power_of_two() ? 0 : 32);
}

u64 Groups::key_of(InputId input, u32 bit) const { return mixed(seed_ + mixed(key_of_pair(input, bit))); }

BigInt Groups::random_value(InputId input, TraceId trace) const {
  const Range& range = job_.inputs[input].range;
  const u32 bits = random_bits(range);
  BigInt uniform;
  for (u32 bit = bits; bit-- > 0;)
    uniform = uniform * 2 + (random_word(key_of(input, bit), trace.group, trace.index / 64) >> trace.index % 64 & 1);
  return range.lo + (uniform * range.size() >> bits);
}

BigInt Groups::fixed_value(InputId input, u32 group) const {
  const Range& range = job_.inputs[input].range;
  const u32 choice = job_.inputs[input].is_secret ? group % compared_groups : group / compared_groups;
  if (choice == 0) return std::clamp<BigInt>(0, range.lo, range.hi);
  if (choice >= 2 && job_.inputs[input].is_public && range.size() <= 4) {
    // So a small range has all its values, and two bits in a row have all their pairs.
    const bool is_low = (choice + (range.size() == 2 ? input : 0)) % 2 == 0;
    return range.size() <= 2 ? (is_low ? range.lo : range.hi) : is_low ? range.lo + 1 : range.hi - 1;
  }
  return choice == 1 ? range.hi : random_value(input, {count_, choice});  // No trace is in that group.
}

Point Groups::point_of(TraceId trace) const {
  Point point;
  for (const Input& input : job_.inputs) {
    const bool is_random = input.is_mask() || (input.is_secret && has_random_secrets(trace.group));
    point.push_back(is_random ? random_value(point.size(), trace) : fixed_value(point.size(), trace.group));
  }
  return point;
}

}  // namespace vgpu
