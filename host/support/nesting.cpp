#include "support/nesting.h"

#include <algorithm>
#include <map>
#include <span>
#include <unordered_map>

#include "support/stopping.h"

namespace vgpu {

std::vector<std::vector<u32>> enclosing_sets(std::vector<std::vector<u32>> sets) {
  constexpr size_t most_candidates = 64;
  std::map<size_t, std::vector<u32>, std::greater<>> by_size;
  for (u32 index = 0; std::vector<u32> & set : sets) {
    std::ranges::sort(set);
    set.erase(std::unique(set.begin(), set.end()), set.end());
    by_size[set.size()].push_back(index++);
  }
  std::vector<std::vector<u32>> enclosing(sets.size());
  std::unordered_map<u32, std::vector<u32>> outermost;  // those that hold a member
  for (const auto& [size, indices] : by_size) {
    for (const u32 own : indices) {
      if (outermost.empty() || size == 0) break;
      if (own % 256 == 255) throw_if_stopped();
      const auto& candidates = outermost[std::ranges::min(sets[own], {}, [&](u32 id) { return outermost[id].size(); })];
      for (const u32 other : std::span(candidates).first(std::min(candidates.size(), most_candidates))) {
        if (std::ranges::includes(sets[other], sets[own])) enclosing[own].push_back(other);
      }
    }
    for (const u32 own : indices) {
      if (size < 2 || !enclosing[own].empty()) continue;
      for (const u32 id : sets[own]) outermost[id].push_back(own);
    }
  }
  return enclosing;
}

}  // namespace vgpu
