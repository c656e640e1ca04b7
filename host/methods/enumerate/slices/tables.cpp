#include "methods/enumerate/slices/tables.h"

#include <algorithm>
#include <optional>

namespace vgpu {
namespace {

u8 table_over(const LookUpTable& part, const LookUpTable& whole) {
  u8 table = 0;
  for (u32 row = 0; row < 8; ++row) {
    u32 own = 0;
    for (u32 leaf = 0; leaf < part.size; ++leaf)
      own |= (row >> (std::ranges::find(whole.leaves, part.leaves[leaf]) - whole.leaves.begin()) & 1) << leaf;
    table |= (part.table >> own & 1) << row;
  }
  return table;
}

std::optional<LookUpTable> joined(const Logic::Gate& gate, const LookUpTable& a, const LookUpTable& b,
                                  u32 most_leaves) {
  std::array<GateId, 6> all{};
  LookUpTable cut{
      static_cast<u32>(std::ranges::set_union(a.used_leaves(), b.used_leaves(), all.begin()).out - all.begin())};
  if (cut.size > most_leaves) return std::nullopt;
  std::copy_n(all.begin(), cut.size, cut.leaves.begin());
  const u8 left = table_over(a, cut) ^ (is_negated(gate.operands[0]) ? 0xFF : 0);
  const u8 right = table_over(b, cut) ^ (is_negated(gate.operands[1]) ? 0xFF : 0);
  cut.table = gate.kind == Logic::Kind::parity ? left ^ right : left & right;
  return cut;
}

std::vector<LookUpTable> cuts_for_readers(const Logic& logic, const std::vector<GateId>& cone,
                                          const std::vector<float>& readers, u32 most_leaves) {
  constexpr size_t most_cuts = 8;
  constexpr u8 first_leaf = 0xAA;
  std::vector<LookUpTable> best(logic.size());
  std::vector<std::vector<LookUpTable>> cuts(logic.size());
  for (const GateId id : cone) {
    std::vector<LookUpTable>& own = cuts[id];
    if (logic[id].has_operands()) {
      for (const LookUpTable& a : cuts[gate_of(logic[id].operands[0])]) {
        for (const LookUpTable& b : cuts[gate_of(logic[id].operands[1])]) {
          std::optional<LookUpTable> cut = joined(logic[id], a, b, most_leaves);
          if (!cut || std::ranges::count(own, cut->leaves, &LookUpTable::leaves) != 0) continue;
          cut->flow = 1;
          for (const GateId leaf : cut->used_leaves()) cut->flow += best[leaf].flow / readers[leaf];
          own.push_back(*cut);
        }
      }
      std::ranges::stable_sort(own, {}, &LookUpTable::flow);
      own.resize(std::min(own.size(), most_cuts));
      best[id] = own[0];
    }
    own.push_back({1, {id}, first_leaf});
  }
  return best;
}

}  // namespace

// The second pass knows which gates the first has kept, and how many tables read each.
std::vector<LookUpTable> best_cuts(const Logic& logic, std::span<const Literal> roots, u32 most_leaves) {
  const std::vector<GateId> cone = logic.cone(roots);
  std::vector<LookUpTable> best(logic.size());
  for (const GateId id : cone) {
    if (logic[id].has_operands()) best[id] = {2, {gate_of(logic[id].operands[0]), gate_of(logic[id].operands[1])}};
  }
  for (size_t pass = 0; pass < 2; ++pass) {
    std::vector<float> readers(logic.size());
    for (const Literal root : roots) ++readers[gate_of(root)];
    for (auto id = cone.rbegin(); id != cone.rend(); ++id) {
      for (const GateId leaf : best[*id].used_leaves()) readers[leaf] += readers[*id] != 0 ? 1 : 0;
      readers[*id] = std::max(readers[*id], 1.0F);
    }
    best = cuts_for_readers(logic, cone, readers, most_leaves);
  }
  return best;
}

}  // namespace vgpu
