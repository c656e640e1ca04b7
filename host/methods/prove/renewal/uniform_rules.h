// When an operation is uniform because one operand is, whatever its other operand may be.
//
// This one table serves both traversals: that of a graph, for millions of verdicts (word_graph.h), and that of one
// cone, which also keeps the way back for a witness (methods/prove/rewrite/renewal.h). Each traversal only finds the
// uses.
#pragma once

#include <optional>
#include <span>

#include "circuit/circuit.h"

namespace vgpu {

// `u op e`, or `e op u`, where u is uniform and e does not depend on u. With a modulus it is `(factor * u + e) %
// modulus` for Op::add, and `u * e % modulus` for Op::multiply.
struct Use {
  Op op = Op::add;
  Range uniform;
  Range other;
  bool is_first = true;
  BigInt modulus;  // 0 for none
  BigInt factor = 1;
};

struct UniformRule {
  const char* name;
  const char* match;  // k is a constant
  const char* result;
  const char* why;
  std::optional<Range> (*apply)(const Use& use);
};

std::span<const UniformRule> uniform_rules();

// A plan finds a state's tallies again only with the rules that it had. Those of state formats 1 and 2 are the first
// three.
enum class RuleSet : u8 { of_format_2, all };

// The range on which the result is uniform, if a rule shows it to be.
std::optional<Range> uniform_range(const Use& use, RuleSet rules = RuleSet::all);

}  // namespace vgpu
