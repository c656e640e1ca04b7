#include "methods/prove/rewrite/congruence.h"

#include <algorithm>

#include "methods/prove/rewrite/polynomial.h"

namespace vgpu {
namespace {

bool fits_a_word(const Range& range) { return std::max(range.lo.abs(), range.hi.abs()).bit_length() < 63; }

// A node that is congruent to this one.
NodeId reduced(Simplifier& build, NodeId id, const BigInt& modulus, int depth) {
  const Node node = build.circuit()[id];
  if (fits_a_word(node.range) || depth == 0) return id;
  if (node.op == Op::constant) return build.constant(node.range.lo % modulus);
  if (node.op != Op::add && node.op != Op::subtract && node.op != Op::multiply) return id;
  const NodeId left = reduced(build, node.operands[0], modulus, depth - 1);
  const NodeId right = node.operands[1];
  return build.circuit().is_constant(right)
             ? build.with_constant(node.op, left, build.circuit().range(right).lo % modulus)
             : build.make(node.op, left, reduced(build, right, modulus, depth - 1));
}

}  // namespace

NodeId with_reduced_factors(Circuit& circuit, NodeId root) {
  constexpr size_t largest_cone = 200;
  constexpr int deepest = 6;
  if (circuit.cone({&root, 1}, largest_cone).empty()) return root;
  Simplifier build(circuit);
  return build.copy(circuit, {&root, 1}, [&](NodeId id) -> std::optional<NodeId> {
    const NodeId dividend = circuit[id].operands[0];
    const NodeId modulus = circuit[id].operands[1];
    if (circuit[id].op != Op::modulo || !circuit.is_constant(modulus) || fits_a_word(circuit.range(dividend)))
      return std::nullopt;
    const NodeId smaller = reduced(build, dividend, BigInt(circuit.range(modulus).lo), deepest);
    return fits_a_word(circuit.range(smaller)) ? std::optional(build.make(Op::modulo, smaller, modulus)) : std::nullopt;
  })[0];
}

std::optional<NodeId> guard_by_algebra(Circuit& circuit, NodeId violated) {
  const Node& negation = circuit[violated];
  if (negation.op != Op::equal || !circuit.is_constant(negation.operands[1], 0)) return std::nullopt;
  const Node& equality = circuit[negation.operands[0]];
  if (equality.op != Op::equal) return std::nullopt;
  const std::array<NodeId, 2> sides = {equality.operands[0], equality.operands[1]};
  // Values that both lie in [0, q) are equal exactly if they are congruent.
  const BigInt modulus = std::max(circuit.range(sides[0]).hi, circuit.range(sides[1]).hi) + 1;
  if (circuit.range(sides[0]).lo < 0 || circuit.range(sides[1]).lo < 0 || modulus < 2) return std::nullopt;
  constexpr size_t max_expanded_nodes = 2000;
  if (circuit.cone(sides, max_expanded_nodes).empty()) return std::nullopt;
  Expansion expansion(circuit, modulus);
  const Polynomial difference = expansion.of(sides[0]).plus(expansion.of(sides[1]), -1).modulo(modulus);
  Simplifier build(circuit);
  const std::optional<NodeId> total = node_of(build, difference, modulus, std::identity(), 126);
  if (!total) return std::nullopt;
  return build.is_zero(build.is_zero(build.with_constant(Op::modulo, *total, modulus)));
}

}  // namespace vgpu
