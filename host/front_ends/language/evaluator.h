// Builds the circuit of an expression.
#pragma once

#include "front_ends/language/operations.h"
#include "front_ends/language/scope.h"
#include "front_ends/language/syntax.h"

namespace vgpu {

class Evaluator {
 public:
  explicit Evaluator(Scope& scope, bool allow_wide = false) : scope_(scope), operations_(scope.job(), allow_wide) {}

  NodeId value(const syntax::Expression& expression);
  BigInt constant(const syntax::Expression& expression, std::string_view what);
  Fraction fraction(const syntax::Bound& bound);
  NetName net_name(const syntax::Reference& reference);

 private:
  NodeId apply(const syntax::Term& term, std::span<const NodeId> operands);
  i64 bit_index(const Token& first, NodeId node) const;
  NodeId read_net(const Token& name, std::span<const NodeId> ends);

  Scope& scope_;
  Operations operations_;
};

}  // namespace vgpu
