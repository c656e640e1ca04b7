#include "methods/prove/algebra/enclosure.h"

#include <algorithm>
#include <utility>

#include "methods/tally/costs.h"

namespace vgpu {
namespace {

Range common(const Range& a, const Range& b) {
  Range both{std::max(a.lo, b.lo), std::min(a.hi, b.hi)};
  if (both.lo > both.hi) throw Contradiction();
  return both;
}

Range products(const Range& a, const Range& b) {
  const auto [lo, hi] = std::minmax({a.lo * b.lo, a.lo * b.hi, a.hi * b.lo, a.hi * b.hi});
  return {lo, hi};
}

// A form as scale * unit + offset, where the unit's coefficients have no common factor and its first is positive.
struct Multiple {
  explicit Multiple(Polynomial form) : unit(std::move(form)) {
    if (const auto constant = unit.terms.extract(Polynomial::Monomial())) offset = constant.mapped();
    for (const auto& term : unit.terms) scale = greatest_common_divisor(term.second.abs(), scale);
    if (!unit.terms.empty() && unit.terms.begin()->second < 0) scale = -scale;
    for (auto& term : unit.terms) term.second = term.second / scale;
  }

  Range of_form(const Range& of_unit) const {
    const Range scaled = products(of_unit, {scale, scale});
    return {scaled.lo + offset, scaled.hi + offset};
  }

  // Rounds inwards, since the unit is an integer.
  Range of_unit(const Range& of_form) const {
    const BigInt& first = scale > 0 ? of_form.lo : of_form.hi;
    const BigInt& last = scale > 0 ? of_form.hi : of_form.lo;
    return {-((offset - first) / scale), (last - offset) / scale};
  }

  Polynomial unit;
  BigInt scale;
  BigInt offset;
};

}  // namespace

Enclosed Enclosures::unknown(const Range& range) {
  if (range.is_point()) return constant(range.lo);
  atoms_.push_back({range});
  return {Polynomial::atom(atoms_.size() - 1), range};
}

std::optional<Range> Enclosures::recalled(const Polynomial& form) const {
  const Multiple multiple(form);
  const auto found = learnt_.find(multiple.unit);
  return found == learnt_.end() ? std::nullopt : std::optional(multiple.of_form(found->second));
}

Enclosed Enclosures::refreshed(Enclosed value) const {
  if (value.range.is_point()) return value;
  if (const auto known = recalled(value.form)) value.range = common(value.range, *known);
  return value.range.is_point() ? constant(value.range.lo) : value;
}

Enclosed Enclosures::within(Enclosed value, const Range& range) {
  value.range = common(value.range, range);
  const Multiple multiple(value.form);
  if (multiple.scale == 0) return constant(common(value.range, {multiple.offset, multiple.offset}).lo);
  const Range rounded = multiple.of_unit(value.range);
  Range& known = learnt_.try_emplace(multiple.unit, rounded).first->second;
  known = common(known, rounded);
  if (const auto& monomial = multiple.unit.terms.begin()->first;
      multiple.unit.terms.size() == 1 && monomial.size() == 1)
    atoms_[monomial[0]].range = common(atoms_[monomial[0]].range, known);
  value.range = multiple.of_form(known);
  return value.range.is_point() ? constant(value.range.lo) : value;
}

Enclosed Enclosures::assumed_within(Enclosed value, const Range& range) {
  const Polynomial form = value.form;
  value = within(std::move(value), range);
  if (form.terms.size() > 1) assumptions_.push_back({form, value.range});
  return value;
}

// Takes out the multiple of an assumed form that cancels that form's latest term.
BigInt Enclosures::highest_by_assumptions(const Polynomial& form, BigInt best) {
  for (const Enclosed& assumed : assumptions_) {
    const auto& [monomial, coefficient] = *assumed.form.terms.rbegin();
    const auto term = form.terms.find(monomial);
    if (term == form.terms.end()) continue;
    meter_.spend(4 * cost::polynomial_term * static_cast<double>(form.terms.size() + assumed.form.terms.size()));
    const BigInt factor = coefficient < 0 ? -term->second : term->second;
    const Polynomial rest = form.scaled(coefficient.abs()).plus(assumed.form, -factor);
    best = std::min(best, (products(assumed.range, {factor, factor}).hi + highest_by_terms(rest)) / coefficient.abs());
  }
  return best;
}

BigInt Enclosures::highest_by_terms(const Polynomial& form) const {
  BigInt total;
  for (const auto& [monomial, coefficient] : form.terms) {
    Range term{coefficient, coefficient};
    for (const u32 atom : monomial) term = products(term, atoms_[atom].range);
    total += term.hi;
  }
  const auto known = recalled(form);
  return known ? std::min(total, known->hi) : total;
}

// Puts in the quotients one by one, the latest first, and keeps the best bound on the way.
BigInt Enclosures::highest(Polynomial form) {
  BigInt best = highest_by_assumptions(form, highest_by_terms(form));
  for (BigInt scale = 1;;) {
    meter_.spend(4 * cost::polynomial_term * static_cast<double>(form.terms.size() + 1));
    const auto last = std::find_if(form.terms.rbegin(), form.terms.rend(), [&](const auto& term) {
      return term.first.size() == 1 && atoms_[term.first[0]].divisor != 0;
    });
    if (last == form.terms.rend()) return best;
    const Atom& atom = atoms_[last->first[0]];
    const BigInt factor = form.terms.extract(std::prev(last.base())).mapped();
    form = form.scaled(atom.divisor).plus(atom.dividend, factor);
    if (factor < 0) form.add({}, factor * (1 - atom.divisor));
    scale *= atom.divisor;
    best = std::min(best, highest_by_terms(form) / scale);
  }
}

Enclosed Enclosures::bounded(Polynomial form, const Range& range) {
  if (form.terms.size() > max_polynomial_terms) return unknown(range);
  const Range own{-highest(form.scaled(-1)), highest(form)};
  return within({std::move(form), range}, own);
}

Enclosed Enclosures::sum(const Enclosed& a, const Enclosed& b, const BigInt& factor) {
  const Range added = products(b.range, {factor, factor});
  return bounded(a.form.plus(b.form, factor), {a.range.lo + added.lo, a.range.hi + added.hi});
}

Enclosed Enclosures::product(const Enclosed& a, const Enclosed& b) {
  const Range range = products(a.range, b.range);
  std::optional<Polynomial> form = a.form.times(b.form);
  return form ? bounded(std::move(*form), range) : unknown(range);
}

// Terms that the divisor divides come out exactly, which is all that a Montgomery reduction leaves.
Enclosed Enclosures::quotient(const Enclosed& a, const BigInt& divisor) {
  const Range range{a.range.lo / divisor, a.range.hi / divisor};
  if (range.is_point()) return constant(range.lo);
  Polynomial whole;
  Polynomial rest;
  for (const auto& [monomial, coefficient] : a.form.terms) {
    const BigInt left = monomial.empty() || coefficient % divisor == 0 ? coefficient % divisor : coefficient;
    whole.add(monomial, (coefficient - left) / divisor);
    rest.add(monomial, left);
  }
  if (rest.terms.empty() || rest.terms.rbegin()->first.empty()) return bounded(std::move(whole), range);
  // A quotient of a quotient is one of the first dividend, so that all slices of a word add up to it.
  if (const auto& [monomial, coefficient] = *rest.terms.begin();
      rest.terms.size() == 1 && monomial.size() == 1 && coefficient == 1 && atoms_[monomial[0]].divisor != 0) {
    const Atom inner = atoms_[monomial[0]];
    const Range dividends{inner.range.lo * inner.divisor, (inner.range.hi + 1) * inner.divisor - 1};
    return bounded(whole.plus(quotient({inner.dividend, dividends}, inner.divisor * divisor).form), range);
  }
  const auto [entry, is_new] = quotients_.emplace(std::pair(rest, divisor), atoms_.size());
  if (is_new) atoms_.push_back({{-highest(rest.scaled(-1)) / divisor, highest(rest) / divisor}, rest, divisor});
  whole.add({entry->second}, 1);
  return bounded(std::move(whole), range);
}

Enclosed Enclosures::congruent(const Enclosed& a, const BigInt& divisor) {
  Polynomial rest = a.form;
  if (std::erase_if(rest.terms, [&](const auto& term) { return term.second % divisor == 0; }) == 0) return a;
  const Range range{-highest(rest.scaled(-1)), highest(rest)};
  return range.size() < a.range.size() ? within({std::move(rest), range}, range) : a;
}

Enclosed Enclosures::remainder(const Enclosed& a, const BigInt& divisor, const Enclosed& whole) {
  return within(sum(a, whole, -divisor), {0, divisor - 1});
}

}  // namespace vgpu
