// Polynomials over GF(2), whose variables are gates.
#pragma once

#include "methods/prove/logic/logic.h"

namespace vgpu {

// A product of gates. Its kind is in its highest bits, so terms sort by kind and then by age.
using Term = u32;

// Distinct terms in ascending order, which are added up.
using Sum = std::vector<Term>;

Sum sum_of(std::span<const Term> a, std::span<const Term> b);

class Terms {
 public:
  enum Kind : u32 {
    value,    // no Boolean mask reaches it
    share,    // one gate
    product,  // of several gates, not all of which are values
    mask,
  };

  static constexpr Term one = 0;
  static Kind kind_of(Term term) { return static_cast<Kind>(term >> index_bits); }

  // The two ends of a sum.
  static std::span<const Term> values_in(const Sum& sum);
  static std::span<const Term> masked_in(const Sum& sum) { return std::span(sum).subspan(values_in(sum).size()); }

  explicit Terms(Logic& logic) : logic_(logic), entries_{{one, one, always, 0}} {}

  // A gate keeps the kind that it had first.
  Sum of_gate(Literal gate, Kind kind);

  Sum multiply(const Sum& a, const Sum& b);
  u32 degree_of(std::span<const Term> sum) const;

  // Gets each factor of the term, and its gate.
  template <class Visit>
  void for_each_factor(Term term, const Visit& visit) {
    for (; term != one; term = entry(term).others) {
      const Term factor = entry(term).highest;
      visit(factor, entry(factor).gate);
    }
  }

  // Makes gates for it.
  Literal gate_for(std::span<const Term> sum);

 private:
  static constexpr u32 index_bits = 30;

  // The highest factor, times the term of the others.
  struct Entry {
    Term others;
    Term highest;
    Literal gate;
    u32 degree;
  };

  Entry& entry(Term term) { return entries_[term & ((1U << index_bits) - 1)]; }
  Term times_gate(Term term, Term factor);
  Literal gate_for(Term term);

  Logic& logic_;
  std::vector<Entry> entries_;
  FlatMap known_;  // by the others and the highest, or by the gate
};

}  // namespace vgpu
