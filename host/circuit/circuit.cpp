#include "circuit/circuit.h"

#include <algorithm>
#include <bit>

#include "circuit/ranges.h"
#include "circuit/reference.h"
#include "support/flat_map.h"
#include "support/invariant.h"

namespace vgpu {

u64 Range::signed_bits() const {
  const auto bits = [](const BigInt& value) { return (value < 0 ? -value - 1 : value).bit_length() + 1; };
  return std::max(bits(lo), bits(hi));
}

size_t operand_count(Op op) {
  switch (op) {
    case Op::constant:
    case Op::input:
      return 0;
    case Op::popcount:
    case Op::lookup:
    case Op::rank:
      return 1;
    case Op::select:
      return 3;
    default:
      return 2;
  }
}

void Circuit::make_room() {
  if (3 * nodes_.size() < 2 * known_.size()) return;
  std::vector<Slot> old(std::bit_ceil(2 * nodes_.size() + 64));
  old.swap(known_);
  for (const Slot& slot : old) {
    size_t place = slot.hash & (known_.size() - 1);
    while (!slot.is_free() && !known_[place].is_free()) place = (place + 1) & (known_.size() - 1);
    if (!slot.is_free()) known_[place] = slot;
  }
}

NodeId Circuit::add(Node node) {
  make_room();
  const auto [a, b, c] = node.operands;
  const auto hash = static_cast<u32>(
      scrambled(scrambled(key_of_pair(a, b)) ^ scrambled(key_of_pair(c, node.index) + 1) ^ static_cast<u8>(node.op)));
  size_t place = hash & (known_.size() - 1);
  for (; !known_[place].is_free(); place = (place + 1) & (known_.size() - 1)) {
    if (known_[place].hash != hash) continue;
    const Node& other = nodes_[known_[place].id];
    if (other.op == node.op && other.operands == node.operands && other.index == node.index) return known_[place].id;
  }
  if (node.op != Op::input) node.range = proven_range(*this, node);
  node.low_zeros = proven_low_zeros(*this, node);
  VGPU_INVARIANT(node.range.lo <= node.range.hi);
  VGPU_INVARIANT(std::ranges::all_of(node.used_operands(), [&](NodeId id) { return id < nodes_.size(); }));
  VGPU_INVARIANT((node.op != Op::shift_left && node.op != Op::shift_right) || range(node.operands[1]).lo >= 0);
  VGPU_INVARIANT(node.op != Op::lookup || Range{0, table(node)->size() - 1}.contains(range(node.operands[0])));
  known_[place] = {static_cast<NodeId>(nodes_.size()), hash};
  nodes_.push_back(std::move(node));
  return known_[place].id;
}

NodeId Circuit::constant(const BigInt& value) {
  const auto [entry, is_new] = constants_.try_emplace(value, nodes_.size());
  if (is_new) {
    Node node{.range = {value, value}};
    node.low_zeros = proven_low_zeros(*this, node);
    nodes_.push_back(std::move(node));
  }
  return entry->second;
}

void Circuit::forget_constants(size_t size) {
  for (; nodes_.size() > size && is_constant(NodeId(nodes_.size() - 1)); nodes_.pop_back())
    constants_.erase(nodes_[nodes_.size() - 1].range.lo);
}

NodeId Circuit::input(InputId id, const Range& range) { return add({.op = Op::input, .index = id, .range = range}); }

NodeId Circuit::make(Op op, NodeId a, NodeId b, NodeId c) {
  // Select on the comparison itself, not on its negation: the range analysis then sees what each branch knows.
  while (op == Op::select && nodes_[a].op == Op::equal && is_constant(nodes_[a].operands[1], 0)) {
    a = nodes_[a].operands[0];
    std::swap(b, c);
  }
  Node node{.op = op, .operands = {a, b, c}};
  if (std::ranges::all_of(node.used_operands(), [&](NodeId id) { return is_constant(id); })) {
    return constant(apply(*this, node, value(a), value(b), value(c)));
  }
  return add(std::move(node));
}

NodeId Circuit::from_table(Op op, const std::shared_ptr<const Table>& table, NodeId operand) {
  const auto index = static_cast<u32>(std::ranges::find(tables_, table) - tables_.begin());
  if (index == tables_.size()) tables_.push_back(table);
  Node node{.op = op, .operands = {operand}, .index = index};
  if (is_constant(operand)) return constant(apply(*this, node, value(operand), 0, 0));
  return add(std::move(node));
}

std::shared_ptr<const Table> Circuit::shared_table(Table table) const {
  const auto equal = std::ranges::find_if(tables_, [&](const auto& known) { return *known == table; });
  return equal != tables_.end() ? *equal : std::make_shared<const Table>(std::move(table));
}

NodeId Circuit::is_outside(NodeId a, const Range& allowed) {
  const NodeId below = make(Op::less, a, constant(allowed.lo));
  const NodeId above = make(Op::less, constant(allowed.hi), a);
  return make(Op::bit_or, below, above);
}

std::vector<NodeId> Circuit::cone(std::span<const NodeId> roots, size_t limit) const {
  // Marks are kept between calls, so that a small cone of a large circuit costs little.
  thread_local std::vector<bool> marked;
  if (marked.size() < nodes_.size()) marked.resize(nodes_.size());
  std::vector<NodeId> found;
  const auto visit = [&](NodeId id) {
    if (marked[id]) return;
    found.push_back(id);
    marked[id] = true;
  };
  std::ranges::for_each(roots, visit);
  for (size_t next = 0; next < found.size() && found.size() <= limit; ++next) {
    std::ranges::for_each(nodes_[found[next]].used_operands(), visit);
  }
  for (const NodeId id : found) marked[id] = false;
  if (found.size() > limit) return {};
  std::ranges::sort(found);
  return found;
}

}  // namespace vgpu
