// A description of a design's state that has the state's distribution, and needs nothing of earlier cycles.
//
// Each linear form of the state is a polynomial over GF(2). Three changes of variables then make masks of as many
// forms as they can. Each keeps the joint distribution of the forms and the pinned inputs, for every secret:
//   eliminate   a mask that no product reads gives way to the first form that has it
//   substitute  so does a mask that products read, if that form's own products do not
//   renew       sums that a truth table shows to be jointly uniform, over masks that nothing else reads, become masks
// A last share is then a sum of masks and of a value that no mask reaches, and that value becomes a new secret. So the
// normal form has more settings of its secrets than can occur: a proof in it holds, and a leak is only a candidate.
// What is neither uniform nor a value stays the polynomial that it is. So does a whole state that the changes would
// make much longer and yet leave with products: a register that only holds an old product is soon overwritten.
#pragma once

#include "methods/prove/carry/drives.h"
#include "methods/prove/sharings/terms.h"
#include "methods/tally/meter.h"

namespace vgpu::carry {

// For each term, how many variables it multiplies, and then those.
using FlatSum = std::vector<u32>;

template <class Visit>
void for_each_term(const FlatSum& sum, const Visit& visit) {
  for (size_t next = 0; next < sum.size(); next += 1 + sum[next]) visit(std::span(sum).subspan(next + 1, sum[next]));
}

template <class GateOfVariable>
Literal gate_of_sum(const FlatSum& sum, Logic& logic, const GateOfVariable& gate_of_variable) {
  Literal total = never;
  for_each_term(sum, [&](std::span<const u32> factors) {
    Literal product = always;
    for (const u32 factor : factors) product = logic.both(product, gate_of_variable(factor));
    total = logic.differ(total, product);
  });
  return total;
}

struct NormalForm {
  std::vector<Variable> variables;  // in the order in which the forms meet them
  std::vector<FlatSum> forms;

  // The first form that has a product with a mask.
  std::optional<u32> first_tangled_form() const;

  u64 hash() const;
  size_t bytes() const;
  bool operator==(const NormalForm&) const = default;
};

// Given the polynomial of each gate.
inline Sum sum_at(const std::vector<Sum>& sums, Literal literal) {
  const Sum& own = sums[gate_of(literal)];
  return is_negated(literal) ? sum_of(own, {&Terms::one, 1}) : own;
}

inline size_t terms_in(std::span<const Sum> sums) {
  size_t count = 0;
  for (const Sum& sum : sums) count += sum.size();
  return count;
}

// Polynomials, and their variables by number.
class Polynomials {
 public:
  Polynomials() = default;
  Polynomials(const Polynomials&) = delete;

  Sum add_variable(Variable variable);
  Sum multiply(const Sum& a, const Sum& b, Meter& meter);

  // Gets the term and the number of each variable of the term.
  template <class Visit>
  void for_each_factor(Term term, const Visit& visit) {
    terms_.for_each_factor(term, [&](Term factor, Literal gate) { visit(factor, gate_of(gate) - 1); });
  }

  bool reads(const Sum& sum, Part part);

  std::vector<Variable> variables;

 private:
  Logic logic_;  // It has only the variables.
  Terms terms_{logic_};
};

// How a variable of the normal form gets its value in a run of the design.
struct Origin {
  bool is_solved = false;  // from the form of that number; else it is the polynomials' variable of that number
  u32 index = 0;
};

// Throws Exhausted.
NormalForm normalise(Polynomials& polynomials, std::vector<Sum> forms, Meter& meter, std::vector<Origin>& origins);

}  // namespace vgpu::carry
