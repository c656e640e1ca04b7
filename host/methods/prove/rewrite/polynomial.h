// Polynomials with integer coefficients, and the expansion of a node into one modulo a constant.
#pragma once

#include <map>
#include <optional>
#include <unordered_map>
#include <vector>

#include "circuit/simplifier.h"

namespace vgpu {

struct Polynomial {
  // A sorted list of atoms, which are whatever is not expanded further.
  using Monomial = std::vector<u32>;

  static Polynomial constant(const BigInt& value) { return value == 0 ? Polynomial() : Polynomial{{{{}, value}}}; }
  static Polynomial atom(u32 id) { return {{{{id}, 1}}}; }

  void add(const Monomial& monomial, const BigInt& coefficient);
  Polynomial plus(const Polynomial& other, const BigInt& factor = 1) const;
  Polynomial scaled(const BigInt& factor) const { return Polynomial().plus(*this, factor); }

  // Nothing if it would have too many terms, or too high a degree.
  std::optional<Polynomial> times(const Polynomial& other) const;

  Polynomial modulo(const BigInt& modulus) const;

  bool operator==(const Polynomial&) const = default;
  bool operator<(const Polynomial& other) const { return terms < other.terms; }

  std::map<Monomial, BigInt> terms;  // none is 0
};

constexpr size_t max_polynomial_terms = 400;

// A node that is sum % modulus / divisor, as a remainder and a slice are.
struct Residue {
  NodeId sum;
  BigInt modulus;
  BigInt divisor;
};

std::optional<Residue> as_residue(const Circuit& circuit, NodeId id);

// The same residue of another sum.
NodeId node_like(Simplifier& build, const Residue& residue, NodeId sum);

// Its atoms are nodes. Sums and products respect congruence, and a remainder by a multiple of the modulus changes none.
class Expansion {
 public:
  Expansion(const Circuit& circuit, BigInt modulus) : circuit_(circuit), modulus_(std::move(modulus)) {}

  // Recurses as deep as the node's cone is.
  const Polynomial& of(NodeId id);

  // The terms of all that it has expanded.
  size_t terms() const { return terms_; }

 private:
  std::optional<Polynomial> expand(const Node& node);

  const Circuit& circuit_;
  BigInt modulus_;
  std::unordered_map<NodeId, Polynomial> known_;
  size_t terms_ = 0;
};

// A node that is congruent to the polynomial, given the node that stands for each atom. Nothing if a partial result
// would need more than `most_bits`.
std::optional<NodeId> node_of(Simplifier& build, const Polynomial& polynomial, const BigInt& modulus,
                              const std::function<NodeId(NodeId)>& atom, u64 most_bits);

}  // namespace vgpu
