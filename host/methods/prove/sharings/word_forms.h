// Shows in which words the masks cancel.
//
// Each word is followed as an exact polynomial over the integers. A quotient is an atom, once all multiples of its
// divisor are taken out of its dividend, and a remainder is the dividend less a multiple of that atom. So the carry of
// two shares cancels against their wraps, and the halves of a truncated product add up to the whole. Any other
// operation is an atom too.
#pragma once

#include "circuit/job.h"
#include "methods/prove/algebra/sums.h"
#include "methods/prove/rewrite/polynomial.h"

namespace vgpu {

// It also serves the nodes that the circuit gets later. Its functions throw Stopped.
class WordForms {
 public:
  WordForms(Circuit& circuit, std::span<const Input> inputs);

  Circuit& circuit() const { return circuit_; }

  // As the node is written.
  bool reads_mask(NodeId id);

  // The terms of the node's polynomial in which an atom reads a mask.
  Polynomial masked_terms(NodeId id);

  // The node with each atom that reads a mask at its lowest value.
  NodeId unmasked(NodeId id);

 private:
  static constexpr u32 first_quotient = 1U << 31;  // The atoms below it are nodes.

  const Polynomial& form_of(NodeId id);
  std::optional<Polynomial> expand(NodeId id);
  Polynomial quotient(const Polynomial& dividend, const BigInt& divisor);
  bool has_mask(const Polynomial::Monomial& monomial);

  Circuit& circuit_;
  std::span<const Input> inputs_;
  size_t spare_terms_;  // Once these are spent, every further node is an atom.
  std::vector<bool> reads_mask_;
  std::unordered_map<NodeId, Polynomial> forms_;
  std::unordered_map<NodeId, NodeId> unmasked_;
  std::map<std::pair<BigInt, Polynomial>, u32> quotients_;
  std::vector<bool> are_quotients_masked_;
};

}  // namespace vgpu
