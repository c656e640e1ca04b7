#include "methods/prove/renewal/uniform_rules.h"

#include "support/primes.h"

namespace vgpu {
namespace {

bool is_plain(const Use& use, Op op) { return use.op == op && use.modulus == 0; }

std::optional<Range> uniform_by_xor(const Use& use) {
  const Range& range = use.uniform;
  const bool permutes =
      range.lo == 0 && range.contains(use.other) &&
      ((is_plain(use, Op::bit_xor) && range.size().is_power_of_two()) || (is_plain(use, Op::equal) && range.hi == 1));
  return permutes ? std::optional(range) : std::nullopt;
}

std::optional<Range> uniform_by_offset(const Use& use) {
  if (!use.other.is_point()) return std::nullopt;
  const auto& [lo, hi] = use.uniform;
  const BigInt& constant = use.other.lo;
  if (is_plain(use, Op::add)) return Range{lo + constant, hi + constant};
  if (is_plain(use, Op::subtract) && !use.is_first) return Range{constant - hi, constant - lo};
  return std::nullopt;
}

std::optional<Range> uniform_by_sum(const Use& use) {
  if (use.op != Op::add || use.modulus <= 0 || use.uniform.size() % use.modulus != 0) return std::nullopt;
  const bool has_inverse = use.factor == 1 || use.factor == use.modulus - 1 || modular_inverse(use.factor, use.modulus);
  return has_inverse ? std::optional(Range{0, use.modulus - 1}) : std::nullopt;
}

std::optional<Range> uniform_by_product(const Use& use) {
  const Range units{1, use.modulus - 1};
  const bool permutes = use.op == Op::multiply && use.modulus > 1 && units.contains(use.other) &&
                        (use.uniform == units || use.uniform == Range{0, units.hi}) && is_prime(use.modulus);
  return permutes ? std::optional(use.uniform) : std::nullopt;
}

std::optional<Range> uniform_by_top(const Use& use) {
  const bool divides = is_plain(use, Op::divide) && use.is_first && use.other.is_point() && use.other.lo > 0 &&
                       use.uniform.lo == 0 && use.uniform.size() % use.other.lo == 0;
  return divides ? std::optional(Range{0, use.uniform.hi / use.other.lo}) : std::nullopt;
}

}  // namespace

std::span<const UniformRule> uniform_rules() {
  static constexpr UniformRule rules[] = {
      {"xor", "u ^ e, with u on [0, 2**n) and e within that; u == e for bits", "uniform on the same range",
       "it permutes the range for each e", uniform_by_xor},
      {"offset", "u + k, k - u", "uniform on the moved range", "it is one to one", uniform_by_offset},
      {"sum", "(k * u + e) % q, where k has an inverse mod q and u has a multiple of q values", "uniform on [0, q)",
       "it permutes the residues, of which u has each equally often", uniform_by_sum},
      {"product", "u * e % p, for a prime p and e in [1, p), with u on [0, p) or on [1, p)",
       "uniform on the same range", "e has an inverse", uniform_by_product},
      {"top", "u / k, with u on [0, j * k)", "uniform on [0, j)", "k values of u give each", uniform_by_top}};
  return rules;
}

std::optional<Range> uniform_range(const Use& use, RuleSet rules) {
  for (const UniformRule& rule : uniform_rules().first(rules == RuleSet::all ? uniform_rules().size() : 3)) {
    if (auto range = rule.apply(use)) return range;
  }
  return std::nullopt;
}

}  // namespace vgpu
