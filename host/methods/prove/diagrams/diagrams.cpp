// A hash table keeps each node once, no node has equal branches, and the low branch is never negated. So two functions
// are equal exactly if their literals are equal, and negation is free. AND and XOR split on the top level of their
// operands, and remember results in a table in which a new entry overwrites an old entry. A lost entry costs only time.
// While no entry is lost, an operation takes steps in proportion to at most the product of its operands' sizes. The
// meter is charged for each step, and for the memory whenever the tables double.
#include "methods/prove/diagrams/diagrams.h"

#include <algorithm>
#include <utility>

#include "methods/tally/costs.h"

namespace vgpu {

u32& Diagrams::bucket_of(const Decision& node) {
  const u64 key = scrambled(key_of_pair(node.children[0], node.children[1])) + node.level;
  return buckets_[scrambled(key) & (buckets_.size() - 1)];
}

void Diagrams::grow() {
  const size_t size = 2 * buckets_.size();
  constexpr size_t most_nodes = size_t{1} << 30;
  constexpr double bytes_each = 1.5 * sizeof(Decision) + sizeof(u32) + sizeof(Memo);  // the old nodes too, as they move
  meter_.hold(size > most_nodes ? 1e300 : bytes_each * static_cast<double>(size));
  nodes_.reserve(size);
  buckets_.assign(size, 0);
  for (u32 index = 1; index < nodes_.size(); ++index)
    nodes_[index].next = std::exchange(bucket_of(nodes_[index]), index);
  memos_.resize(size);
  std::copy_n(memos_.begin(), size / 2, memos_.begin() + static_cast<i64>(size / 2));
}

Literal Diagrams::branch(u32 level, Literal low, Literal high) {
  if (low == high) return low;
  const bool negates = is_negated(low);
  Decision node{level, {negated(low, negates), negated(high, negates)}};
  if (nodes_.size() == buckets_.size()) grow();
  u32& bucket = bucket_of(node);
  for (u32 index = bucket; index != 0; index = nodes_[index].next) {
    if (const Decision& other = nodes_[index];
        other.children[0] == node.children[0] && other.children[1] == node.children[1] && other.level == level)
      return negated(literal_of(index), negates);
  }
  node.next = std::exchange(bucket, nodes_.size());
  nodes_.push_back(node);
  return negated(literal_of(nodes_.size() - 1), negates);
}

// An AND comes with the lower literal first and an XOR with the higher, so one table serves both.
template <Literal (Diagrams::*operation)(Literal, Literal)>
Literal Diagrams::by_cases(Literal a, Literal b) {
  const u64 key = key_of_pair(a, b);
  const u64 hash = scrambled(key);
  if (const Memo& memo = memos_[hash & (memos_.size() - 1)]; memo.operands == key) return memo.result;
  meter_.spend(cost::diagram_step);
  const u32 top = std::min(level(a), level(b));
  const auto side = [&](bool is_high) {
    return (this->*operation)(level(a) == top ? child(a, is_high) : a, level(b) == top ? child(b, is_high) : b);
  };
  const Literal low = side(false);
  const Literal result = branch(top, low, side(true));
  memos_[hash & (memos_.size() - 1)] = {key, result};
  return result;
}

Literal Diagrams::both(Literal a, Literal b) {
  if (a > b) std::swap(a, b);
  if (a == never || a == negated(b)) return never;
  return a == always || a == b ? b : by_cases<&Diagrams::both>(a, b);
}

Literal Diagrams::differ(Literal a, Literal b) {
  const GateId low = std::min(gate_of(a), gate_of(b));
  const GateId high = std::max(gate_of(a), gate_of(b));
  const Literal plain = low == high ? never
                        : low == 0  ? literal_of(high)
                                    : by_cases<&Diagrams::differ>(literal_of(high), literal_of(low));
  return negated(plain, is_negated(a) != is_negated(b));
}

std::vector<Literal> Diagrams::functions_of(const Logic& logic, std::span<const Literal> literals,
                                            const Levels& levels) {
  std::vector<Literal> functions(logic.size());
  const auto function_of = [&](Literal literal) { return negated(functions[gate_of(literal)], is_negated(literal)); };
  for (const GateId id : logic.cone(literals)) {
    const auto [a, b] = logic[id].operands;
    functions[id] = !logic[id].has_operands()               ? variable(levels.of_variable[a])
                    : logic[id].kind == Logic::Kind::parity ? differ(function_of(a), function_of(b))
                                                            : both(function_of(a), function_of(b));
  }
  std::vector<Literal> chosen;
  for (const Literal literal : literals) chosen.push_back(function_of(literal));
  return chosen;
}

}  // namespace vgpu
