#include "methods/prove/carry/runs.h"

#include "support/random.h"

namespace vgpu::carry {
namespace {

Lanes lanes_of_mask(InputId input, u32 bit) { return scrambled(scrambled(scrambled(key_of_pair(input, bit) + 1))); }

}  // namespace

// A mask's bits beyond those that are uniform one by one are 0, since no carried state reads them.
BigInt Runs::offset_of(InputId input, u32 lane) const {
  const BigInt size = job_.inputs[input].range.size();
  if (links_.is_mask(input)) {
    BigInt offset;
    for (u64 end = size.trailing_zeros(); end > 0;) {
      const u64 width = std::min<u64>(end, 64);
      u64 word = 0;
      for (const u64 first = end - width; end > first;) word = 2 * word + (lanes_of_mask(input, --end) >> lane & 1);
      offset = (offset << width) + word;
    }
    return offset;
  }
  const bool is_secret = job_.inputs[input].is_secret;
  const u32 place = is_secret ? lane % lanes_in_a_group : lane / lanes_in_a_group;
  if (place == 0) return 0;
  if (place == (is_secret ? 2 : 1)) return size - 1;
  if (place == 1) return BigInt(1) % size;
  std::mt19937_64 random(key_of_pair(input, is_secret ? lane : place));
  return random_below(random, size);
}

Lanes Runs::lanes_of(InputId input, u32 bit) {
  if (links_.is_mask(input)) return lanes_of_mask(input, bit);
  const auto [entry, is_new] = fixed_.try_emplace(input);
  std::vector<Lanes>& bits = entry->second;
  if (is_new) bits.resize(job_.inputs[input].range.size().bit_length());
  for (u32 lane = 0; lane < 64 && is_new; ++lane) {
    const BigInt offset = offset_of(input, lane);
    for (size_t index = 0; index < bits.size(); ++index) bits[index] |= ((offset >> index).to_u64() & 1) << lane;
  }
  return bits[bit];
}

std::vector<Lanes> Runs::lanes_of(const Drives::Cycle& driven) {
  std::vector<Lanes> lanes;
  for (const Variable& variable : driven.gates->variables)
    lanes.push_back(lanes_of(
        variable.is_pinned() ? variable.input : driven.own_inputs[driven.gates->fresh[lanes.size()]], variable.bit));
  return lanes;
}

Point Runs::point_of(u32 lane) const {
  Point point;
  for (InputId input = 0; input < job_.inputs.size(); ++input)
    point.push_back(job_.inputs[input].range.lo + offset_of(input, lane));
  return point;
}

}  // namespace vgpu::carry
