#include "circuit/simplifier.h"

#include <algorithm>
#include <unordered_map>

namespace vgpu {
namespace {

// Rules call each other; past this depth a node is built as it is, which is always correct.
constexpr int max_rule_depth = 200;
constexpr u64 max_rewritten_shift = 1 << 16;

bool is_commutative(Op op) {
  return op == Op::add || op == Op::multiply || op == Op::bit_and || op == Op::bit_or || op == Op::bit_xor ||
         op == Op::equal || op == Op::min || op == Op::max;
}

}  // namespace

NodeId Simplifier::make(Op op, NodeId a, NodeId b, NodeId c) {
  if (is_commutative(op) && circuit_.is_constant(a)) std::swap(a, b);
  ++depth_;
  const std::optional<NodeId> simpler = depth_ < max_rule_depth ? rewrite(op, a, b, c) : std::nullopt;
  --depth_;
  const NodeId id = simpler ? *simpler : circuit_.make(op, a, b, c);
  return circuit_.range(id).is_point() ? constant(circuit_.value(id)) : id;
}

NodeId Simplifier::bits(NodeId a, u64 first, u64 count) {
  const NodeId shifted = with_constant(Op::divide, a, BigInt::power_of_two(first));
  return with_constant(Op::modulo, shifted, BigInt::power_of_two(count));
}

bool Simplifier::share_no_bit(NodeId low, NodeId high) const {
  return circuit_.range(low).fits_unsigned(circuit_[high].low_zeros);
}

std::optional<NodeId> Simplifier::rewrite(Op op, NodeId a, NodeId b, NodeId c) {
  const Range& left = circuit_.range(a);
  if (op == Op::select) {
    if (b == c || !left.contains(0)) return b;
    if (left.is_point()) return c;
    if (left == Range{0, 1} && circuit_.is_constant(b, 1) && circuit_.is_constant(c, 0)) return a;
    return std::nullopt;
  }
  if (operand_count(op) != 2 || (circuit_.is_constant(a) && circuit_.is_constant(b))) return std::nullopt;
  const Range& right = circuit_.range(b);
  if (a == b) {
    if (op == Op::subtract || op == Op::bit_xor || op == Op::less) return constant(0);
    if (op == Op::equal) return constant(1);
    if (op == Op::bit_and || op == Op::bit_or || op == Op::min || op == Op::max) return a;
  }
  if (op == Op::min || op == Op::max) {
    if (left.hi <= right.lo) return op == Op::min ? a : b;
    if (right.hi <= left.lo) return op == Op::min ? b : a;
  }
  if ((op == Op::bit_or || op == Op::bit_xor) && (share_no_bit(a, b) || share_no_bit(b, a))) return make(Op::add, a, b);
  return circuit_.is_constant(b) ? rewrite_with_constant(op, a, right.lo) : std::nullopt;
}

std::optional<BigInt> Simplifier::constant_operand(NodeId id, Op op) const {
  const Node& node = circuit_[id];
  if (node.op != op || !circuit_.is_constant(node.operands[1])) return std::nullopt;
  return circuit_.value(node.operands[1]);
}

std::optional<NodeId> Simplifier::rewrite_with_constant(Op op, NodeId a, const BigInt& k) {
  const NodeId inner = circuit_[a].operands[0];
  switch (op) {
    case Op::add:
      if (k == 0) return a;
      if (const auto other = constant_operand(a, Op::add)) return with_constant(Op::add, inner, k + *other);
      break;
    case Op::subtract:
      return with_constant(Op::add, a, -k);
    case Op::multiply:
      if (k == 1) return a;
      if (const auto other = constant_operand(a, Op::multiply)) return with_constant(Op::multiply, inner, k * *other);
      break;
    case Op::shift_left:
    case Op::shift_right:
      if (k > max_rewritten_shift) break;
      return with_constant(op == Op::shift_left ? Op::multiply : Op::divide, a, BigInt::power_of_two(k.to_u64()));
    case Op::bit_and:
      if (k == -1) return a;
      if ((k + 1).is_power_of_two()) return with_constant(Op::modulo, a, k + 1);
      break;
    case Op::bit_xor:
      if (k == -1 || ((k + 1).is_power_of_two() && Range{0, k}.contains(circuit_.range(a)))) {
        return make(Op::subtract, constant(k), a);
      }
      break;
    case Op::equal:
      if (circuit_.range(a) != Range{0, 1}) break;
      if (k == 1) return a;
      if (k == 0 && constant_operand(a, Op::equal) == BigInt(0) && circuit_.range(inner) == Range{0, 1}) return inner;
      break;
    case Op::divide:
      return k > 0 ? rewrite_division(a, k) : std::nullopt;
    case Op::modulo:
      return k > 0 ? rewrite_remainder(a, k) : std::nullopt;
    default:
      break;
  }
  return std::nullopt;
}

std::optional<Simplifier::Packed> Simplifier::as_packed(NodeId id) {
  const auto scale_of = [&](NodeId term) { return constant_operand(term, Op::multiply).value_or(1); };
  NodeId high = id;
  NodeId low = constant(0);
  if (circuit_[id].op == Op::add) {
    low = circuit_[id].operands[0];
    high = circuit_[id].operands[1];
    if (circuit_[low].low_zeros > circuit_[high].low_zeros && scale_of(low) > 1) std::swap(low, high);
    if (scale_of(high) <= 1 && scale_of(low) > 1) std::swap(low, high);
  }
  if (scale_of(high) > 1) return Packed{low, circuit_[high].operands[0], scale_of(high)};
  if (high != id && circuit_.is_constant(high) && circuit_[high].low_zeros > 0 && circuit_.value(high) > 0) {
    const BigInt scale = BigInt::power_of_two(circuit_[high].low_zeros);
    return Packed{low, constant(circuit_.value(high) / scale), scale};
  }
  return std::nullopt;
}

std::optional<NodeId> Simplifier::rewrite_division(NodeId a, const BigInt& divisor) {
  if (divisor == 1) return a;
  const NodeId inner = circuit_[a].operands[0];
  if (const auto first = constant_operand(a, Op::divide); first && *first > 0) {
    return with_constant(Op::divide, inner, *first * divisor);
  }
  if (const auto modulus = constant_operand(a, Op::modulo); modulus && *modulus > 0 && *modulus % divisor == 0) {
    return with_constant(Op::modulo, with_constant(Op::divide, inner, divisor), *modulus / divisor);
  }
  const auto packed = as_packed(a);
  if (!packed) return std::nullopt;
  if (packed->scale % divisor == 0) {
    const NodeId low = with_constant(Op::divide, packed->low, divisor);
    return make(Op::add, low, with_constant(Op::multiply, packed->high, packed->scale / divisor));
  }
  if (divisor % packed->scale == 0 && Range{0, packed->scale - 1}.contains(circuit_.range(packed->low))) {
    return with_constant(Op::divide, packed->high, divisor / packed->scale);
  }
  return std::nullopt;
}

std::optional<NodeId> Simplifier::rewrite_remainder(NodeId a, const BigInt& divisor) {
  const Range& range = circuit_.range(a);
  const BigInt quotient = range.lo / divisor;
  if (quotient == range.hi / divisor) return with_constant(Op::add, a, -quotient * divisor);
  if (const auto modulus = constant_operand(a, Op::modulo); modulus && *modulus % divisor == 0) {
    return with_constant(Op::modulo, circuit_[a].operands[0], divisor);
  }
  const auto packed = as_packed(a);
  if (!packed) return std::nullopt;
  if (packed->scale % divisor == 0) return with_constant(Op::modulo, packed->low, divisor);
  if (divisor % packed->scale == 0 && Range{0, packed->scale - 1}.contains(circuit_.range(packed->low))) {
    const NodeId high = with_constant(Op::modulo, packed->high, divisor / packed->scale);
    return make(Op::add, packed->low, with_constant(Op::multiply, high, packed->scale));
  }
  return std::nullopt;
}

NodeId Simplifier::nonzero(NodeId a) {
  const Node& node = circuit_[a];
  const bool is_guarded =
      node.op == Op::select && node.operands[0] == node.operands[1] && !circuit_.range(node.operands[2]).contains(0);
  return is_guarded || !node.range.contains(0) ? a : make(Op::select, a, a, constant(1));
}

NodeId Simplifier::like(const Circuit& source, const Node& node, std::array<NodeId, 3> operands) {
  // An operand may now have a looser range, or stand for any value of its range, and these operations need more.
  if (node.op == Op::shift_left || node.op == Op::shift_right || operand_count(node.op) == 1) {
    const size_t last = operand_count(node.op) - 1;
    operands[last] = within(operands[last], source.range(node.operands[last]));
  }
  if (node.op == Op::divide || node.op == Op::modulo) operands[1] = nonzero(operands[1]);
  if (node.op == Op::lookup || node.op == Op::rank) {
    return circuit_.from_table(node.op, source.table(node), operands[0]);
  }
  return make(node.op, operands[0], operands[1], operands[2]);
}

std::vector<NodeId> Simplifier::copy(const Circuit& source, std::span<const NodeId> roots,
                                     const Substitution& substitute) {
  const std::vector<NodeId> cone = source.cone(roots);
  std::unordered_map<NodeId, NodeId> copies(cone.size());
  const auto copy_of = [&](NodeId id) {
    if (const auto replacement = substitute ? substitute(id) : std::nullopt) return *replacement;
    const Node& node = source[id];
    if (node.range.is_point()) return constant(node.range.lo);
    if (node.op == Op::input) return circuit_.input(node.index, node.range);
    std::array<NodeId, 3> operands{};
    std::ranges::transform(node.used_operands(), operands.begin(), [&](NodeId operand) { return copies[operand]; });
    return like(source, node, operands);
  };
  for (const NodeId id : cone) {
    const NodeId copied = copy_of(id);
    copies[id] = copied;
  }
  std::vector<NodeId> result;
  for (const NodeId root : roots) result.push_back(copies[root]);
  return result;
}

}  // namespace vgpu
