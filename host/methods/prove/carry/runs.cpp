#include "methods/prove/carry/runs.h"

#include "circuit/reveal.h"
#include "support/random.h"

namespace vgpu::carry {
namespace {

Lanes lanes_of_mask(std::pair<InputId, u32> name, u32 bit) {
  return scrambled(scrambled(scrambled(scrambled(scrambled(key_of_pair(name.first, bit) + 1)) + name.second)));
}

}  // namespace

Runs::Runs(const Job& job, const LinkedShares& links, const std::vector<DrivenPort>& ports)
    : job_(job), links_(links), ports_(ports) {
  for (const DrivenPort& port : ports) {
    if (port.is_random) of_random_ports_.insert(job.circuit[port.value_in(0)].index);
  }
}

// A run has the secrets that probes see, so the runs of a group all reveal the same.
BigInt Runs::offset_of(Name name, u32 lane) const {
  if (!job_.substitutes.contains(name.first)) return drawn_offset_of(name, lane);
  Point& point = substituted_[lane];
  if (point.empty()) {
    for (InputId input = 0; input < job_.inputs.size(); ++input)
      point.push_back(job_.inputs[input].range.lo + (links_.is_mask(input) ? 0 : drawn_offset_of({input, 0}, lane)));
    point = with_substitutes(job_, std::move(point));
  }
  return point[name.first] - job_.inputs[name.first].range.lo;
}

// A mask's bits beyond those that are uniform one by one are 0, since no carried state reads them.
BigInt Runs::drawn_offset_of(Name name, u32 lane) const {
  const InputId input = name.first;
  const BigInt size = job_.inputs[input].range.size();
  if (links_.is_mask(input)) {
    BigInt offset;
    for (u64 end = size.trailing_zeros(); end > 0;) {
      const u64 width = std::min<u64>(end, 64);
      u64 word = 0;
      for (const u64 first = end - width; end > first;) word = 2 * word + (lanes_of_mask(name, --end) >> lane & 1);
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

Lanes Runs::lanes_of(Name name, u32 bit) {
  const InputId input = name.first;
  if (links_.is_mask(input)) return lanes_of_mask(name, bit);
  const auto [entry, is_new] = fixed_.try_emplace(input);
  std::vector<Lanes>& bits = entry->second;
  if (is_new) bits.resize(job_.inputs[input].range.size().bit_length());
  for (u32 lane = 0; lane < 64 && is_new; ++lane) {
    const BigInt offset = offset_of(name, lane);
    for (size_t index = 0; index < bits.size(); ++index) bits[index] |= ((offset >> index).to_u64() & 1) << lane;
  }
  return bits[bit];
}

std::vector<Lanes> Runs::lanes_of(const Drives::Cycle& driven) {
  std::vector<Lanes> lanes;
  for (const Variable& variable : driven.gates->variables) {
    const InputId input = variable.is_pinned() ? variable.input : driven.own_inputs[driven.gates->fresh[lanes.size()]];
    lanes.push_back(lanes_of({input, of_random_ports_.contains(input) ? driven.number : 0}, variable.bit));
  }
  return lanes;
}

u64 Runs::digest() const {
  u64 sum = lanes_of_mask({1, 2}, 3);
  for (InputId input = 0; input < job_.inputs.size() && input < 8; ++input) {
    for (u32 lane = 0; lane < 64 && !links_.is_mask(input); lane += 7)
      sum = scrambled(sum + offset_of({input, 0}, lane).to_u64());
  }
  return sum;
}

Point Runs::point_of(u32 lane) const {
  std::vector<Name> names;
  for (InputId input = 0; input < job_.inputs.size(); ++input) names.emplace_back(input, 0);
  for (const DrivenPort& port : ports_) {
    for (size_t cycle = 0; cycle < port.changes.size() && port.is_random; ++cycle)
      names[job_.circuit[port.value_in(cycle)].index] = {job_.circuit[port.value_in(0)].index, cycle};
  }
  Point point;
  for (const Name& name : names) point.push_back(job_.inputs[name.first].range.lo + offset_of(name, lane));
  return point;
}

}  // namespace vgpu::carry
