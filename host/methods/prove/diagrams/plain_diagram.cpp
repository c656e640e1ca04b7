#include "methods/prove/diagrams/plain_diagram.h"

#include <mutex>

#include "methods/tally/costs.h"
#include "support/primes.h"

namespace vgpu {

PrimeField PrimeField::nth(size_t index) {
  static std::mutex mutex;
  static std::vector<u64> primes;
  const std::lock_guard lock(mutex);
  for (u64 candidate = primes.empty() ? (u64{1} << 62) - 1 : primes.back() - 2; primes.size() <= index;
       candidate -= 2) {
    if (is_prime(candidate)) primes.push_back(candidate);
  }
  return {primes[index]};
}

PlainDiagram::PlainDiagram(const Diagrams& diagrams, Literal function, Meter& meter)
    : nodes{{Diagrams::bottom, {0, 0}}, {Diagrams::bottom, {1, 1}}} {
  std::vector<u32> indices(2 * diagrams.size(), FlatMap::absent);
  indices[never] = 0;
  indices[always] = 1;
  const auto add = [&](const auto& self, Literal own) -> u32 {
    if (indices[own] != FlatMap::absent) return indices[own];
    meter.spend(cost::diagram_step);
    const std::array children{self(self, diagrams.child(own, false)), self(self, diagrams.child(own, true))};
    nodes.push_back({diagrams.level(own), children});
    return indices[own] = nodes.size() - 1;
  };
  root = add(add, function);
}

BigInt PlainDiagram::count(const Pins& pins) const {
  std::vector<u32> free_from(pins.size() + 1);  // at a level and below it
  for (size_t level = pins.size(); level-- > 0;) free_from[level] = free_from[level + 1] + (pins[level] ? 0 : 1);
  std::vector<BigInt> counts{0, 1};
  const auto from_level = [&](u32 node, u32 level) {
    return counts[node] << (free_from[level] - (node < 2 ? 0 : free_from[nodes[node].level]));
  };
  for (const auto& [level, children] : std::span(nodes).subspan(2)) {
    if (counts.size() % 4096 == 0) throw_if_stopped();
    counts.push_back(pins[level] ? from_level(children[*pins[level] ? 1 : 0], level + 1)
                                 : from_level(children[0], level + 1) + from_level(children[1], level + 1));
  }
  return from_level(root, 0);
}

bool PlainDiagram::pin_lowest(std::span<const u32> levels, Pins& pins) const {
  std::vector<u8> can_hold(nodes.size());
  can_hold[1] = 1;
  const auto is_satisfiable = [&] {
    throw_if_stopped();
    for (size_t node = 2; node < nodes.size(); ++node) {
      const auto& [level, children] = nodes[node];
      can_hold[node] =
          pins[level] ? can_hold[children[*pins[level] ? 1 : 0]] : can_hold[children[0]] | can_hold[children[1]];
    }
    return can_hold[root] != 0;
  };
  if (!is_satisfiable()) return false;
  for (const u32 level : levels) {
    pins[level] = false;
    pins[level] = !is_satisfiable();
  }
  return true;
}

std::vector<u64> PlainDiagram::probabilities(const PrimeField& field, std::span<const u64> by_level) const {
  std::vector<u64> values{0, 1};
  values.reserve(nodes.size());
  const u64 half = field.one_half();
  for (const auto& [level, children] : std::span(nodes).subspan(2)) {
    const u64 low = values[children[0]];
    const u64 high = values[children[1]];
    const u64 weight = by_level[level];
    values.push_back(weight == half ? field.mean(low, high)
                     : weight <= 1  ? values[children[weight]]
                                    : field.sum(low, field.product(weight, high + field.prime - low)));
  }
  return values;
}

}  // namespace vgpu
