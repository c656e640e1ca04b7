#include "circuit/timetable.h"

#include <algorithm>

namespace vgpu {

u32 Timetable::cycle_of(u32 row) const {
  return row - (std::ranges::lower_bound(early_rows, row) - early_rows.begin());
}

void Timetable::add_cycle(std::span<const NodeBit> bits) {
  std::vector<Stretch>& stretches = cycles.emplace_back();
  for (u32 signal = 0; signal < bits.size(); ++signal) {
    if (signal != 0 && stretches.back().first + 1 == signal)
      stretches.back().step = bits[signal] == stretches.back().head ? 0 : 1;
    if (signal == 0 || stretches.back().at(signal) != bits[signal]) stretches.push_back({signal, 0, bits[signal]});
  }
  stretches.shrink_to_fit();
}

std::vector<NodeBit> Timetable::bits_in(u32 cycle) const {
  const std::vector<Stretch>& stretches = cycles[cycle];
  std::vector<NodeBit> bits(signals);
  for (u32 next = 0, signal = 0; signal < bits.size(); ++signal) {
    next += next < stretches.size() && stretches[next].first == signal ? 1 : 0;
    bits[signal] = stretches[next - 1].at(signal);
  }
  return bits;
}

}  // namespace vgpu
