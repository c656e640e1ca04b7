#include "methods/prove/logic/node_gates.h"

namespace vgpu {
namespace {

BitWord divided(Arithmetic& build, const Circuit& circuit, const Node& node, BitWord a, BitWord b) {
  const Range& divisors = circuit.range(node.operands[1]);
  if (divisors.is_point() && divisors.lo.is_power_of_two()) {
    const size_t shift = divisors.lo.trailing_zeros();
    return node.op == Op::divide ? a.above(shift) : build.low_bits(a, shift);
  }
  const auto [quotient, rest] = build.divide(a, circuit.range(node.operands[0]), b, divisors);
  return node.op == Op::divide ? quotient : rest;
}

BitWord result_of(Arithmetic& build, const Circuit& circuit, const Node& node, const std::array<BitWord, 3>& operands) {
  const auto [a, b, c] = operands;
  const size_t width = node.range.signed_bits();
  switch (node.op) {
    case Op::add:
    case Op::subtract:
      return build.add(a, b, width, node.op == Op::subtract);
    case Op::multiply:
      return circuit.is_constant(node.operands[1]) ? build.multiply(a, circuit.value(node.operands[1]), width)
                                                   : build.multiply(a, b, width);
    case Op::divide:
    case Op::modulo:
      return divided(build, circuit, node, a, b);
    case Op::shift_left:
    case Op::shift_right:
      return build.shift(a, b, width, node.op == Op::shift_left);
    case Op::less:
      return build.truth(build.is_less(a, b));
    case Op::equal:
      return build.truth(build.is_equal(a, b));
    case Op::min:
      return build.choose(build.is_less(a, b), a, b);
    case Op::max:
      return build.choose(build.is_less(a, b), b, a);
    case Op::select:
      return build.choose(build.is_equal(a, {}), c, b);
    case Op::popcount:
      return build.popcount(a);
    case Op::lookup:
      return build.look_up(*circuit.table(node), a, width);
    default:
      return build.bitwise(node.op, a, b, width);
  }
}

}  // namespace

BitWord within_range(Arithmetic& build, const Node& node, BitWord word) {
  return node.range.lo >= 0 ? build.low_bits(word, node.range.hi.bit_length()) : word;
}

size_t most_gates_of_node(const Circuit& circuit, const Node& node) {
  const auto bits = [&](size_t operand) { return circuit.range(node.operands[operand]).signed_bits(); };
  if (node.op == Op::rank) return ~size_t{0} / 2;
  if (node.op == Op::lookup) return 2 * circuit.table(node)->size() * node.range.signed_bits();
  if (node.op != Op::multiply && node.op != Op::divide && node.op != Op::modulo) return 0;
  const Range& second = circuit.range(node.operands[1]);
  return second.is_point() && second.lo.is_power_of_two() ? 0 : 10 * bits(0) * bits(1);
}

BitWord gates_of_node(Arithmetic& build, const Circuit& circuit, const Node& node,
                      const std::array<BitWord, 3>& operands) {
  return within_range(build, node, result_of(build, circuit, node, operands));
}

}  // namespace vgpu
