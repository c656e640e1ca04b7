// A node's range holds every value that the operation gives on its operands' ranges, so by induction the range holds at
// every point. An operation that is monotonic in each operand has its extremes at the four corners. Operands are mostly
// taken as unrelated, which can only widen a range. The exceptions are a square, which is not negative, and a select,
// whose condition narrows each branch. A node costs a few operations on big integers, and a look-up costs one pass over
// its table.
#include "circuit/ranges.h"

#include <algorithm>
#include <optional>

#include "circuit/reference.h"

namespace vgpu {
namespace {

Range hull(const Range& a, const Range& b) { return {std::min(a.lo, b.lo), std::max(a.hi, b.hi)}; }

// For operations that are monotonic in each operand.
Range over_corners(const Circuit& circuit, const Node& node, const Range& a, const Range& b) {
  const auto at = [&](const BigInt& x, const BigInt& y) { return apply(circuit, node, x, y, 0); };
  const auto [lo, hi] = std::minmax({at(a.lo, b.lo), at(a.lo, b.hi), at(a.hi, b.lo), at(a.hi, b.hi)});
  return {lo, hi};
}

Range quotient_range(const Circuit& circuit, const Node& node, const Range& a, const Range& b) {
  if (!b.contains(0)) return over_corners(circuit, node, a, b);
  const Range positive = over_corners(circuit, node, a, {1, std::max<BigInt>(b.hi, 1)});
  return b.lo < 0 ? hull(positive, over_corners(circuit, node, a, {b.lo, -1})) : positive;
}

Range remainder_range(const Range& a, const Range& b) {
  if (b.is_point() && b.lo != 0 && a.lo / b.lo == a.hi / b.lo) return {a.lo % b.lo, a.hi % b.lo};
  Range range{std::min<BigInt>(b.lo + 1, 0), std::max<BigInt>(b.hi - 1, 0)};
  if (a.lo >= 0 && b.lo >= 0) range.hi = std::min(range.hi, a.hi);
  return range;
}

Range bitwise_range(Op op, const Range& a, const Range& b) {
  const BigInt limit = BigInt::power_of_two(std::max(a.signed_bits(), b.signed_bits()) - 1);
  if (a.lo >= 0 && b.lo >= 0) {
    if (op == Op::bit_and) return {0, std::min(a.hi, b.hi)};
    return {op == Op::bit_or ? std::max(a.lo, b.lo) : 0, std::min(limit - 1, a.hi + b.hi)};
  }
  if (op == Op::bit_and && (a.lo >= 0 || b.lo >= 0)) return {0, a.lo >= 0 ? a.hi : b.hi};
  if (op == Op::bit_or) return {std::min(a.lo, b.lo), limit - 1};
  return {-limit, limit - 1};
}

// What a condition's outcome says about one node.
struct Fact {
  NodeId subject;
  Range range;
};

Fact fact_from(const Circuit& circuit, NodeId condition, bool holds) {
  const Node& test = circuit[condition];
  if (test.op == Op::less) {
    const Range& left = circuit.range(test.operands[0]);
    const Range& right = circuit.range(test.operands[1]);
    if (right.is_point()) return {test.operands[0], holds ? Range{left.lo, right.lo - 1} : Range{right.lo, left.hi}};
    if (left.is_point()) return {test.operands[1], holds ? Range{left.lo + 1, right.hi} : Range{right.lo, left.lo}};
  }
  if (!holds) return {condition, {0, 0}};
  const Range& range = test.range;
  return {condition, {range.lo == 0 ? 1 : range.lo, range.hi == 0 ? -1 : range.hi}};
}

// The range of one branch of a select where the branch is taken, or nothing if the branch is never taken. This
// narrowing proves that a conditional subtraction lands in [0, q).
std::optional<Range> branch_range(const Circuit& circuit, NodeId branch, const Fact& fact) {
  const Node& node = circuit[branch];
  Range known = node.range;
  if (branch == fact.subject) {
    known = fact.range;
  } else if ((node.op == Op::add || node.op == Op::subtract) && node.operands[0] == fact.subject) {
    const Range& other = circuit.range(node.operands[1]);
    known = node.op == Op::add ? Range{fact.range.lo + other.lo, fact.range.hi + other.hi}
                               : Range{fact.range.lo - other.hi, fact.range.hi - other.lo};
  }
  known = {std::max(known.lo, node.range.lo), std::min(known.hi, node.range.hi)};
  if (fact.range.lo > fact.range.hi || known.lo > known.hi) return std::nullopt;
  return known;
}

Range select_range(const Circuit& circuit, const Node& node) {
  const auto [condition, if_true, if_false] = node.operands;
  const auto taken = branch_range(circuit, if_true, fact_from(circuit, condition, true));
  const auto not_taken = branch_range(circuit, if_false, fact_from(circuit, condition, false));
  if (taken && not_taken) return hull(*taken, *not_taken);
  return taken ? *taken : not_taken.value_or(circuit.range(if_false));
}

}  // namespace

Range proven_range(const Circuit& circuit, const Node& node) {
  const Range& a = circuit.range(node.operands[0]);
  const Range& b = circuit.range(node.operands[1]);
  switch (node.op) {
    case Op::add:
      return {a.lo + b.lo, a.hi + b.hi};
    case Op::subtract:
      return {a.lo - b.hi, a.hi - b.lo};
    case Op::multiply: {
      Range range = over_corners(circuit, node, a, b);
      if (node.operands[0] == node.operands[1]) range.lo = std::max<BigInt>(range.lo, 0);
      return range;
    }
    case Op::divide:
      return quotient_range(circuit, node, a, b);
    case Op::modulo:
      return remainder_range(a, b);
    case Op::bit_and:
    case Op::bit_or:
    case Op::bit_xor:
      return bitwise_range(node.op, a, b);
    case Op::equal:
      if (a.hi < b.lo || b.hi < a.lo) return {0, 0};
      return {a.is_point() && b.is_point() ? 1 : 0, 1};
    case Op::select:
      return select_range(circuit, node);
    case Op::popcount:
      return {a.lo > 0 ? 1 : 0, a.hi.bit_length()};
    case Op::lookup: {
      const auto [lo, hi] = std::ranges::minmax(*circuit.table(node));
      return {lo, hi};
    }
    case Op::rank:
      return {0, circuit.table(node)->size() - 1};
    default:
      return over_corners(circuit, node, a, b);
  }
}

u32 proven_low_zeros(const Circuit& circuit, const Node& node) {
  constexpr u32 all = u32{1} << 20;
  if (node.range.is_point()) return node.range.lo == 0 ? all : static_cast<u32>(node.range.lo.trailing_zeros());
  const auto zeros = [&](size_t operand) { return circuit[node.operands[operand]].low_zeros; };
  switch (node.op) {
    case Op::add:
    case Op::subtract:
    case Op::bit_or:
    case Op::bit_xor:
      return std::min(zeros(0), zeros(1));
    case Op::multiply:
      return std::min(zeros(0) + zeros(1), all);
    case Op::bit_and:
      return std::max(zeros(0), zeros(1));
    default:
      return 0;
  }
}

}  // namespace vgpu
