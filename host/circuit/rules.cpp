#include "circuit/rules.h"

#include "circuit/simplifier.h"

namespace vgpu {
namespace rules {

using Result = std::optional<NodeId>;
constexpr std::nullopt_t no_match = std::nullopt;
constexpr u64 max_rewritten_shift = 1 << 16;

const Range& left(const Pending& n) { return n.circuit.range(n.a); }
const Range& right(const Pending& n) { return n.circuit.range(n.b); }
const BigInt& k(const Pending& n) { return right(n).lo; }
NodeId inner(const Pending& n) { return n.circuit[n.a].operands[0]; }
bool is_bit(const Pending& n, NodeId id) { return n.circuit.range(id) == Range{0, 1}; }
Result when(bool matches, NodeId result) { return matches ? Result(result) : no_match; }

// low + high * scale, for a constant scale above 1.
struct Packed {
  NodeId low;
  NodeId high;
  BigInt scale;
};

// The first operand as a packed word, if the second is a positive divisor.
std::optional<Packed> as_packed(const Pending& n) {
  if (k(n) <= 0) return std::nullopt;
  const Circuit& circuit = n.circuit;
  const auto scale_of = [&](NodeId term) { return circuit.constant_operand(term, Op::multiply).value_or(1); };
  NodeId high = n.a;
  NodeId low = n.build.constant(0);
  if (circuit[n.a].op == Op::add) {
    low = circuit[n.a].operands[0];
    high = circuit[n.a].operands[1];
    if (circuit[low].low_zeros > circuit[high].low_zeros && scale_of(low) > 1) std::swap(low, high);
    if (scale_of(high) <= 1 && scale_of(low) > 1) std::swap(low, high);
  }
  if (scale_of(high) > 1) return Packed{low, circuit[high].operands[0], scale_of(high)};
  if (high != n.a && circuit.is_constant(high) && circuit[high].low_zeros > 0 && circuit.value(high) > 0) {
    const BigInt scale = BigInt::power_of_two(circuit[high].low_zeros);
    return Packed{low, n.build.constant(circuit.value(high) / scale), scale};
  }
  return std::nullopt;
}

// The first operand as a packed word, if the divisor cuts the word within its high part, and the low part carries
// nothing into the high part.
std::optional<Packed> as_packed_below_divisor(const Pending& n) {
  const auto word = as_packed(n);
  return word && k(n) % word->scale == 0 && Range{0, word->scale - 1}.contains(n.circuit.range(word->low))
             ? word
             : std::nullopt;
}

// clang-format off
const std::vector<Rule>& rule_table() {
  using enum Op;
  using N = const Pending&;
  static const std::vector<Rule> table = {
  {"select_same", "c ? x : x", "x", {select}, false,
   [](N n) { return when(n.b == n.c, n.b); }},
  {"select_known", "c ? x : y, where c is never or always 0", "x or y", {select}, false,
   [](N n) { return !left(n).contains(0) ? Result(n.b) : when(left(n).is_point(), n.c); }},
  {"select_bit", "c ? 1 : 0, where c is a bit", "c", {select}, false,
   [](N n) { return when(is_bit(n, n.a) && n.circuit.is_constant(n.b, 1) && n.circuit.is_constant(n.c, 0), n.a); }},
  {"cancel_self", "x - x, x ^ x, x < x, x == x", "0, or 1 for ==", {subtract, bit_xor, less, equal}, false,
   [](N n) { return n.a == n.b ? Result(n.build.constant(n.op == equal ? 1 : 0)) : no_match; }},
  {"keep_self", "x & x, x | x, min(x, x), max(x, x)", "x", {bit_and, bit_or, min, max}, false,
   [](N n) { return when(n.a == n.b, n.a); }},
  {"ordered_ranges", "min(x, y) or max(x, y), where one is never above the other", "x or y", {min, max}, false,
   [](N n) {
     if (left(n).hi <= right(n).lo) return Result(n.op == min ? n.a : n.b);
     return when(right(n).hi <= left(n).lo, n.op == min ? n.b : n.a);
   }},
  {"disjoint_bits", "x | y or x ^ y, where one lies below the other's lowest bit", "x + y", {bit_or, bit_xor}, false,
   [](N n) {
     const bool are_apart =
         left(n).fits_unsigned(n.circuit[n.b].low_zeros) || right(n).fits_unsigned(n.circuit[n.a].low_zeros);
     return are_apart ? Result(n.build.make(add, n.a, n.b)) : no_match;
   }},
  {"neutral_constant", "x + 0, x * 1, x / 1, x & -1", "x", {add, multiply, divide, bit_and}, true,
   [](N n) { return when(k(n) == (n.op == add ? 0 : n.op == bit_and ? -1 : 1), n.a); }},
  {"join_constants", "x + j + k, x * j * k", "x + (j + k), x * (j * k)", {add, multiply}, true,
   [](N n) {
     const auto j = n.circuit.constant_operand(n.a, n.op);
     return j ? Result(n.build.with_constant(n.op, inner(n), n.op == add ? *j + k(n) : *j * k(n))) : no_match;
   }},
  {"subtract_constant", "x - k", "x + -k", {subtract}, true,
   [](N n) { return Result(n.build.with_constant(add, n.a, -k(n))); }},
  {"constant_shift", "x << k, x >> k", "x * 2**k, x / 2**k", {shift_left, shift_right}, true,
   [](N n) -> Result {
     if (k(n) > max_rewritten_shift) return no_match;
     return n.build.with_constant(n.op == shift_left ? multiply : divide, n.a, BigInt::power_of_two(k(n).to_u64()));
   }},
  {"low_mask", "x & (2**s - 1)", "x % 2**s", {bit_and}, true,
   [](N n) { return (k(n) + 1).is_power_of_two() ? Result(n.build.with_constant(modulo, n.a, k(n) + 1)) : no_match; }},
  {"complement", "x ^ k, where k has a 1 wherever x can", "k - x", {bit_xor}, true,
   [](N n) {
     const bool covers = k(n) == -1 || ((k(n) + 1).is_power_of_two() && Range{0, k(n)}.contains(left(n)));
     return covers ? Result(n.build.make(subtract, n.b, n.a)) : no_match;
   }},
  {"bit_is_set", "x == 1, where x is a bit", "x", {equal}, true,
   [](N n) { return when(is_bit(n, n.a) && k(n) == 1, n.a); }},
  {"double_negation", "(x == 0) == 0, where x is a bit", "x", {equal}, true,
   [](N n) {
     const bool is_negation = is_bit(n, n.a) && n.circuit.constant_operand(n.a, equal) == BigInt(0);
     return when(k(n) == 0 && is_negation && is_bit(n, inner(n)), inner(n));
   }},
  {"join_divisions", "x / j / k, where j, k > 0", "x / (j * k)", {divide}, true,
   [](N n) {
     const BigInt j = n.circuit.constant_operand(n.a, divide).value_or(0);
     return j > 0 && k(n) > 0 ? Result(n.build.with_constant(divide, inner(n), j * k(n))) : no_match;
   }},
  {"divide_remainder", "x % j / k, where k divides j", "x / k % (j / k)", {divide}, true,
   [](N n) -> Result {
     const BigInt j = n.circuit.constant_operand(n.a, modulo).value_or(0);
     if (j <= 0 || k(n) <= 0 || j % k(n) != 0) return no_match;
     return n.build.with_constant(modulo, n.build.with_constant(divide, inner(n), k(n)), j / k(n));
   }},
  {"divide_low_field", "(x + y * s) / k, where k divides s", "x / k + y * (s / k)", {divide}, true,
   [](N n) -> Result {
     const auto word = as_packed(n);
     if (!word || word->scale % k(n) != 0) return no_match;
     const NodeId low = n.build.with_constant(divide, word->low, k(n));
     return n.build.make(add, low, n.build.with_constant(multiply, word->high, word->scale / k(n)));
   }},
  {"divide_high_field", "(x + y * s) / k, where s divides k and 0 <= x < s", "y / (k / s)", {divide}, true,
   [](N n) {
     const auto word = as_packed_below_divisor(n);
     return word ? Result(n.build.with_constant(divide, word->high, k(n) / word->scale)) : no_match;
   }},
  {"remainder_in_one_period", "x % k, where x / k is always j", "x - j * k", {modulo}, true,
   [](N n) -> Result {
     if (k(n) <= 0 || left(n).lo / k(n) != left(n).hi / k(n)) return no_match;
     return n.build.with_constant(add, n.a, -(left(n).lo / k(n)) * k(n));
   }},
  {"join_remainders", "x % j % k, where k divides j", "x % k", {modulo}, true,
   [](N n) {
     const auto j = n.circuit.constant_operand(n.a, modulo);
     return j && k(n) > 0 && *j % k(n) == 0 ? Result(n.build.with_constant(modulo, inner(n), k(n))) : no_match;
   }},
  {"remainder_low_field", "(x + y * s) % k, where k divides s", "x % k", {modulo}, true,
   [](N n) {
     const auto word = as_packed(n);
     return word && word->scale % k(n) == 0 ? Result(n.build.with_constant(modulo, word->low, k(n))) : no_match;
   }},
  {"remainder_high_field", "(x + y * s) % k, where s divides k and 0 <= x < s", "x + y % (k / s) * s", {modulo}, true,
   [](N n) -> Result {
     const auto word = as_packed_below_divisor(n);
     if (!word) return no_match;
     const NodeId high = n.build.with_constant(modulo, word->high, k(n) / word->scale);
     return n.build.make(add, word->low, n.build.with_constant(multiply, high, word->scale));
   }}};
  return table;
}
// clang-format on

}  // namespace rules

std::span<const Rule> simplifier_rules() { return rules::rule_table(); }

}  // namespace vgpu
