// Integers as exact polynomials with proven bounds. A quotient t = e / d is an atom, of which it is known that
// e - d < t * d <= e. Bounds put that back in, so they see what cancels: x - x / q * q lies in [0, q), and a Barrett
// remainder in [0, 2q), where intervals alone give the whole range of x.
#pragma once

#include "methods/prove/rewrite/polynomial.h"
#include "methods/tally/meter.h"

namespace vgpu {

struct Enclosed {
  Polynomial form;
  Range range;
};

// What has been assumed cannot hold.
struct Contradiction : std::exception {};

// Each operation throws Contradiction if it finds no value left, and what the meter throws.
class Enclosures {
 public:
  explicit Enclosures(Meter& meter) : meter_(meter) {}

  static Enclosed constant(const BigInt& value) { return {Polynomial::constant(value), {value, value}}; }

  // A value of which only the range is known.
  Enclosed unknown(const Range& range);

  Enclosed sum(const Enclosed& a, const Enclosed& b, const BigInt& factor = 1);
  Enclosed product(const Enclosed& a, const Enclosed& b);

  // For a positive divisor.
  Enclosed quotient(const Enclosed& a, const BigInt& divisor);
  Enclosed congruent(const Enclosed& a, const BigInt& divisor);  // without the divisor's multiples, if that narrows it
  Enclosed remainder(const Enclosed& a, const BigInt& divisor, const Enclosed& whole);

  // The value, from now on known to lie in that range too.
  Enclosed within(Enclosed value, const Range& range);

  // The same for a case that is assumed, which then also bounds the values that have this one in them.
  Enclosed assumed_within(Enclosed value, const Range& range);

  // With what has been learnt of it since it was made.
  Enclosed refreshed(Enclosed value) const;

 private:
  struct Atom {
    Range range;
    Polynomial dividend;
    BigInt divisor;  // 0 unless it is a quotient
  };

  BigInt highest(Polynomial form);
  BigInt highest_by_terms(const Polynomial& form) const;
  BigInt highest_by_assumptions(const Polynomial& form, BigInt best);
  std::optional<Range> recalled(const Polynomial& form) const;
  Enclosed bounded(Polynomial form, const Range& range);

  Meter& meter_;
  std::vector<Atom> atoms_;
  std::map<std::pair<Polynomial, BigInt>, u32> quotients_;
  std::vector<Enclosed> assumptions_;
  std::map<Polynomial, Range> learnt_;  // of forms without a constant or a common factor
};

}  // namespace vgpu
