#include "methods/prove/sharings/terms.h"

#include <algorithm>

namespace vgpu {

Sum sum_of(std::span<const Term> a, std::span<const Term> b) {
  Sum sum(a.size() + b.size());
  sum.erase(std::ranges::set_symmetric_difference(a, b, sum.begin()).out, sum.end());
  return sum;
}

std::span<const Term> Terms::values_in(const Sum& sum) {
  return {sum.begin(), std::ranges::lower_bound(sum, Term{share} << index_bits)};
}

Sum Terms::of_gate(Literal gate, Kind kind) {
  Sum sum(is_negated(gate) ? 1 : 0, one);
  if (gate_of(gate) == 0) return sum;
  const u64 key = key_of_pair(one, gate_of(gate));
  if (known_.find(key) == FlatMap::absent) {
    const auto term = static_cast<Term>(kind << index_bits | entries_.size());
    known_.insert(key, term);
    entries_.push_back({one, term, literal_of(gate_of(gate)), 1});
  }
  sum.push_back(known_.find(key));
  return sum;
}

Term Terms::times_gate(Term term, Term factor) {
  if (term == one) return factor;
  const Entry own = entry(term);
  if (own.highest == factor) return term;
  if (own.highest > factor) return times_gate(times_gate(own.others, factor), own.highest);
  const u64 key = key_of_pair(term, factor);
  if (known_.find(key) == FlatMap::absent) {
    known_.insert(key, (kind_of(factor) == value ? value : product) << index_bits | entries_.size());
    entries_.push_back({term, factor, no_literal, own.degree + 1});
  }
  return known_.find(key);
}

Sum Terms::multiply(const Sum& a, const Sum& b) {
  Sum all;
  for (const Term left : a) {
    for (const Term right : b) {
      Term& both = all.emplace_back(left);
      for (Term rest = right; rest != one; rest = entry(rest).others) both = times_gate(both, entry(rest).highest);
    }
  }
  std::ranges::sort(all);
  Sum sum;
  for (const Term term : all) !sum.empty() && sum.back() == term ? sum.pop_back() : sum.push_back(term);
  return sum;
}

u32 Terms::degree_of(std::span<const Term> sum) const {
  u32 degree = 0;
  for (const Term term : sum) degree = std::max(degree, entries_[term & ((1U << index_bits) - 1)].degree);
  return degree;
}

Literal Terms::gate_for(Term term) {
  if (const Entry own = entry(term); own.gate == no_literal)
    entry(term).gate = logic_.both(gate_for(own.others), gate_for(own.highest));
  return entry(term).gate;
}

Literal Terms::gate_for(std::span<const Term> sum) {
  Literal gate = never;
  for (const Term term : sum) gate = logic_.differ(gate, gate_for(term));
  return gate;
}

}  // namespace vgpu
