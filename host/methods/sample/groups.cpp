#include "methods/sample/groups.h"

#include <algorithm>

#include "kernels/sampling.h"
#include "support/flat_map.h"

namespace vgpu {

Groups::Groups(const Job& job, u64 seed)
    : job_(job),
      seed_(mixed(seed + 1)),
      count_(compared_groups * (std::ranges::any_of(job.inputs, &Input::is_public) ? 4 : 1)) {
  constexpr u64 most_draws = 64;  // One bit has no third value.
  for (InputId id = 0; id < job.inputs.size(); ++id) {
    if (job.inputs[id].is_public) publics_.push_back(id);
  }
  while (draw_ < most_draws && repeats_an_edge()) ++draw_;
  draw_ %= most_draws;
}

bool Groups::repeats_an_edge() const {
  std::array<bool, 2> repeats{true, true};
  for (InputId id = 0; id < job_.inputs.size() && (repeats[0] || repeats[1]); ++id) {
    for (u32 edge = 0; edge < 2 && job_.inputs[id].is_secret; ++edge)
      repeats[edge] &= fixed_value(id, 2) == fixed_value(id, edge);
  }
  return repeats[0] || repeats[1];
}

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
    // So a small range has all its values, and so has each pair of bits in a row. The seed turns the pairs.
    const u64 place = std::ranges::lower_bound(publics_, input) - publics_.begin();
    const bool is_low = (choice + (range.size() == 2 ? place + mixed(seed_ + place / 2) : 0)) % 2 == 0;
    return range.size() <= 2 ? (is_low ? range.lo : range.hi) : is_low ? range.lo + 1 : range.hi - 1;
  }
  const u64 index = choice + (job_.inputs[input].is_secret ? 4 * draw_ : 0);
  return choice == 1 ? range.hi : random_value(input, {count_, index});  // No trace is in that group.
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
