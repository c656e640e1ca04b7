#include "methods/prove/rewrite/polynomial.h"

#include <algorithm>
#include <iterator>

namespace vgpu {

void Polynomial::add(const Monomial& monomial, const BigInt& coefficient) {
  const auto term = terms.try_emplace(monomial).first;
  if ((term->second += coefficient) == 0) terms.erase(term);
}

Polynomial Polynomial::plus(const Polynomial& other, const BigInt& factor) const {
  Polynomial sum = *this;
  for (const auto& [monomial, coefficient] : other.terms) sum.add(monomial, coefficient * factor);
  return sum;
}

std::optional<Polynomial> Polynomial::times(const Polynomial& other) const {
  constexpr size_t max_degree = 16;
  if (terms.size() * other.terms.size() > 4 * max_polynomial_terms) return std::nullopt;
  Polynomial product;
  for (const auto& [left, left_factor] : terms) {
    for (const auto& [right, right_factor] : other.terms) {
      if (left.size() + right.size() > max_degree) return std::nullopt;
      Monomial monomial;
      std::ranges::merge(left, right, std::back_inserter(monomial));
      product.add(monomial, left_factor * right_factor);
    }
  }
  return product;
}

Polynomial Polynomial::modulo(const BigInt& modulus) const {
  Polynomial reduced;
  for (const auto& [monomial, coefficient] : terms) reduced.add(monomial, coefficient % modulus);
  return reduced;
}

std::optional<Residue> as_residue(const Circuit& circuit, NodeId id) {
  const BigInt modulus = circuit.constant_operand(id, Op::modulo).value_or(0);
  if (modulus < 2) return std::nullopt;
  const NodeId inner = circuit[id].operands[0];
  const BigInt divisor = circuit.constant_operand(inner, Op::divide).value_or(0);
  return divisor >= 2 ? Residue{circuit[inner].operands[0], modulus * divisor, divisor} : Residue{inner, modulus, 1};
}

NodeId node_like(Simplifier& build, const Residue& residue, NodeId sum) {
  return build.with_constant(Op::divide, build.with_constant(Op::modulo, sum, residue.modulus), residue.divisor);
}

const Polynomial& Expansion::of(NodeId id) {
  if (const auto found = known_.find(id); found != known_.end()) return found->second;
  std::optional<Polynomial> expanded = expand(circuit_[id]);
  if (expanded) terms_ += expanded->terms.size();
  if (expanded) expanded = expanded->modulo(modulus_);
  const bool fits = expanded && expanded->terms.size() <= max_polynomial_terms;
  return known_[id] = fits ? std::move(*expanded) : Polynomial::atom(id);
}

std::optional<Polynomial> Expansion::expand(const Node& node) {
  const auto [a, b, c] = node.operands;
  switch (node.op) {
    case Op::constant:
      return Polynomial::constant(node.range.lo);
    case Op::add:
    case Op::subtract:
      return of(a).plus(of(b), node.op == Op::add ? 1 : -1);
    case Op::multiply:
      return of(a).times(of(b));
    case Op::modulo:
      return circuit_.is_constant(b) && circuit_.value(b) % modulus_ == 0 ? std::optional(of(a)) : std::nullopt;
    case Op::select: {
      const Polynomial change = of(b).plus(of(c), -1).modulo(modulus_);
      if (change.terms.empty()) return of(c);  // a conditional subtraction of q
      const auto chosen = circuit_.range(a) == Range{0, 1} ? of(a).times(change) : std::nullopt;
      return chosen ? std::optional(of(c).plus(*chosen)) : std::nullopt;
    }
    default:
      return std::nullopt;
  }
}

std::optional<NodeId> node_of(Simplifier& build, const Polynomial& polynomial, const BigInt& modulus,
                              const std::function<NodeId(NodeId)>& atom, u64 most_bits) {
  const Circuit& circuit = build.circuit();
  NodeId total = build.constant(0);
  for (const auto& [monomial, factor] : polynomial.terms) {
    NodeId term = build.constant(factor > modulus / 2 ? factor - modulus : factor);
    for (const u32 id : monomial) term = build.make(Op::multiply, term, atom(NodeId(id)));
    total = build.make(Op::add, total, term);
    if (!circuit.range(term).fits(most_bits) || !circuit.range(total).fits(most_bits)) return std::nullopt;
  }
  return total;
}

}  // namespace vgpu
