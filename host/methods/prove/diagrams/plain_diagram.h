// One function of a Diagrams, without negated edges and with children before their parents: the form to count on.
#pragma once

#include <optional>

#include "methods/prove/diagrams/diagrams.h"
#include "support/big_int.h"

namespace vgpu {

// Residues modulo a prime between 2^61 and 2^62.
struct PrimeField {
  // The same for the same index, and another for each.
  static PrimeField nth(size_t index);

  u64 sum(u64 a, u64 b) const { return a + b >= prime ? a + b - prime : a + b; }
  u64 product(u64 a, u64 b) const { return static_cast<u64>(u128{a} * b % prime); }
  u64 mean(u64 a, u64 b) const {
    const u64 total = sum(a, b);
    return (total + (total % 2 != 0 ? prime : 0)) / 2;
  }
  u64 one_half() const { return mean(0, 1); }

  u64 prime;
};

// By level: a value, or none where the variable is free.
using Pins = std::vector<std::optional<bool>>;

struct PlainDiagram {
  struct Decision {
    u32 level;
    std::array<u32, 2> children;
  };

  PlainDiagram(const Diagrams& diagrams, Literal function, Meter& meter);

  // How many values of the free levels make it true.
  BigInt count(const Pins& pins) const;

  // Pins these levels in turn, each to 0 if it can then still be true. False if it cannot be true at all.
  bool pin_lowest(std::span<const u32> levels, Pins& pins) const;

  // For each node, its probability if each level is set with that probability: a polynomial, linear in each.
  std::vector<u64> probabilities(const PrimeField& field, std::span<const u64> by_level) const;

  std::vector<Decision> nodes;  // false and true come first
  u32 root = 0;
};

}  // namespace vgpu
