#include "methods/prove/diagrams/orders.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <random>

namespace vgpu {
namespace {

struct Order {
  bool by_column;        // else as the gates first read the variables
  bool first_is_on_top;  // else a gate lies on top of its operands, and shares their nodes
};

constexpr Order orders[] = {{false, false}, {true, true}, {true, false}, {false, true}};

// For each root, the last position of a variable that it reads.
std::vector<u32> last_read(const BitQuestion& question, const std::vector<u32>& positions) {
  std::vector<u32> last(question.logic.size());
  for (GateId id = 1; id < last.size(); ++id) {
    const auto [a, b] = question.logic[id].operands;
    last[id] = question.logic[id].has_operands() ? std::max(last[gate_of(a)], last[gate_of(b)]) : positions[a];
  }
  std::vector<u32> of_roots;
  for (const Literal root : question.roots) of_roots.push_back(last[gate_of(root)]);
  return of_roots;
}

// For each root, the last position of a variable that flips it nearly as often as any does. A bit of a sum mod q reads
// every column, but follows its own. The trials only choose an order.
std::vector<u32> last_followed(const BitQuestion& question, const std::vector<u32>& sequence, Meter& meter) {
  constexpr size_t trials = 2;
  meter.spend(2.0 * trials * static_cast<double>(sequence.size() * question.logic.size()));
  std::mt19937_64 random;
  std::vector<std::vector<int>> flips(question.roots.size(), std::vector<int>(sequence.size()));
  for (size_t trial = 0; trial < trials; ++trial) {
    std::vector<u64> variables(sequence.size());
    std::ranges::generate(variables, std::ref(random));
    const std::vector<u64> plain = question.logic.evaluate(variables);
    for (size_t position = 0; position < sequence.size(); ++position) {
      u64& flipped = variables[sequence[position]];
      flipped = ~flipped;
      const std::vector<u64> changed = question.logic.evaluate(variables);
      flipped = ~flipped;
      for (size_t root = 0; root < flips.size(); ++root)
        flips[root][position] +=
            std::popcount(plain[gate_of(question.roots[root])] ^ changed[gate_of(question.roots[root])]);
    }
  }
  std::vector<u32> of_roots;
  for (const std::vector<int>& own : flips) {
    const int most = std::ranges::max(own);
    u32 position = own.size() - 1;
    while (4 * own[position] < 3 * most) --position;
    of_roots.push_back(position);
  }
  return of_roots;
}

Levels levels_of(const BitQuestion& question, const Order& order, bool with_roots, Meter& meter) {
  std::vector<u32> sequence(question.variables.size());
  std::iota(sequence.begin(), sequence.end(), 0);
  if (order.by_column)
    std::ranges::stable_sort(sequence, {}, [&](u32 variable) { return question.variables[variable].column; });
  std::vector<u32> positions(sequence.size());
  for (u32 position = 0; position < sequence.size(); ++position) positions[sequence[position]] = position;

  std::vector<std::vector<u32>> followers(sequence.size());
  const std::vector<u32> leaders = !with_roots       ? std::vector<u32>()
                                   : order.by_column ? last_followed(question, sequence, meter)
                                                     : last_read(question, positions);
  for (u32 root = 0; root < leaders.size(); ++root) followers[leaders[root]].push_back(root);
  Levels levels{std::vector<u32>(sequence.size()), std::vector<u32>(leaders.size())};
  const u32 last = sequence.size() + leaders.size() - 1;
  u32 placed = 0;
  const auto next_level = [&] { return order.first_is_on_top ? placed++ : last - placed++; };
  for (u32 position = 0; position < sequence.size(); ++position) {
    levels.of_variable[sequence[position]] = next_level();
    for (const u32 root : followers[position]) levels.of_root[root] = next_level();
  }
  return levels;
}

}  // namespace

void try_orders(const BitQuestion& question, bool with_roots, Meter& meter,
                const std::function<bool(const Levels&, Meter&)>& attempt, const std::function<bool()>& is_enough) {
  Exhausted last;
  if (question.variables.size() + question.roots.size() > max_levels) throw Exhausted();
  for (const double part : {1.0 / 32, 1.0 / 6, 1.0}) {
    Meter round = meter.share(part);
    for (size_t left = std::size(orders); const Order& order : orders) {
      Meter own = round.share(1.0 / static_cast<double>(left--));
      try {
        if (attempt(levels_of(question, order, with_roots, own), own)) return;
      } catch (const Exhausted& exhausted) {
        last = exhausted;
      }
    }
    if (is_enough()) return;
  }
  throw Exhausted(last);
}

}  // namespace vgpu
