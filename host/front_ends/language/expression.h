// Parses expressions, with C's precedence.
#pragma once

#include <optional>
#include <string_view>

#include "front_ends/language/operations.h"
#include "front_ends/language/scope.h"

namespace vgpu {

class ExpressionParser {
 public:
  ExpressionParser(Lexer& lexer, Scope& scope, bool allow_wide = false)
      : lexer_(lexer), scope_(scope), operations_(scope.job(), allow_wide) {}

  NodeId expression();
  BigInt constant(std::string_view what);

  // A bound on k: 2, 1.77 or 3 / 2, where the division is exact.
  Fraction fraction();

  // [7:0] or [3], if one follows.
  std::optional<BitRange> bit_range();

 private:
  struct Operand {
    NodeId node;
    bool is_bare_comparison = false;
  };
  class Nesting;

  Operand binary(int lowest_precedence);
  NodeId unary();
  NodeId primary();
  NodeId call(const Token& function);
  NodeId net(const Token& name);

  Lexer& lexer_;
  Scope& scope_;
  Operations operations_;
  size_t depth_ = 0;
};

}  // namespace vgpu
