#include "methods/prove/logic/cuts.h"

#include <algorithm>
#include <map>

#include "methods/tally/costs.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

// The cut's table on more leaves.
u8 table_on(const Cut& cut, const std::vector<GateId>& leaves, bool negates) {
  u32 table = 0;
  for (u32 point = 0; point < 8; ++point) {
    u32 own = 0;
    for (size_t index = 0; index < cut.leaves.size(); ++index)
      own |= (point >> (std::ranges::find(leaves, cut.leaves[index]) - leaves.begin()) & 1) << index;
    table |= (cut.table >> own & 1) << point;
  }
  return static_cast<u8>(negates ? ~table : table);
}

}  // namespace

std::vector<std::vector<Cut>> cuts_of(const Logic& logic) {
  constexpr size_t most_cuts = 24;
  std::vector<std::vector<Cut>> cuts(logic.size());
  for (GateId id = 1; id < logic.size(); ++id) {
    if (!logic[id].has_operands()) continue;
    if (id % 256 == 0) throw_if_stopped();
    const auto [a, b] = logic[id].operands;
    std::array<std::vector<Cut>, 2> sides{cuts[gate_of(a)], cuts[gate_of(b)]};
    sides[0].insert(sides[0].begin(), {{gate_of(a)}, leaf_tables[0]});
    sides[1].insert(sides[1].begin(), {{gate_of(b)}, leaf_tables[0]});
    for (const Cut& left : sides[0]) {
      for (const Cut& right : sides[1]) {
        Cut cut;
        std::ranges::set_union(left.leaves, right.leaves, std::back_inserter(cut.leaves));
        if (cut.leaves.size() > 3 || cuts[id].size() == most_cuts ||
            std::ranges::count(cuts[id], cut.leaves, &Cut::leaves) != 0)
          continue;
        const u8 first = table_on(left, cut.leaves, is_negated(a));
        const u8 second = table_on(right, cut.leaves, is_negated(b));
        cut.table = logic[id].kind == Logic::Kind::parity ? first ^ second : first & second;
        cuts[id].push_back(std::move(cut));
      }
    }
  }
  return cuts;
}

// A merge can make the gates above it equal too, so it goes on until nothing changes.
Blasted with_equal_gates_merged(Blasted gates, Meter& meter) {
  for (size_t before = ~size_t{0}; gates.logic().size() < before;) {
    const Logic& old = gates.logic();
    meter.spend(cost::rewritten_node / 2 * static_cast<double>(before = old.size()));
    const std::vector<std::vector<Cut>> cuts = cuts_of(old);
    std::map<std::pair<std::vector<GateId>, u8>, Literal> known;  // by cuts that are 0 where their leaves are
    Logic logic;
    std::vector<Literal> copies{never};
    for (GateId id = 1; id < old.size(); ++id) {
      Literal copy =
          old[id].has_operands() ? logic.like(old[id], [&](GateId own) { return copies[own]; }) : logic.variable();
      for (const Cut& cut : cuts[id]) {
        const bool negates = (cut.table & 1) != 0;
        const auto table = static_cast<u8>(negates ? ~cut.table : cut.table);
        const size_t leaf = std::ranges::find(leaf_tables, table) - leaf_tables.begin();
        const Literal own = table == 0 ? never : leaf < 3 ? copies[cut.leaves[leaf]] : negated(copy, negates);
        copy = negated(known.try_emplace({cut.leaves, table}, own).first->second, negates);
      }
      copies.push_back(copy);
    }
    gates = Blasted(gates, logic, copies);
  }
  return gates;
}

}  // namespace vgpu
