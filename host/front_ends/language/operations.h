// The operators and functions of the language, in terms of the circuit's operations.
#pragma once

#include <span>
#include <string_view>

#include "front_ends/language/scope.h"

namespace vgpu {

class Operations {
 public:
  explicit Operations(Scope& scope) : scope_(scope), circuit_(scope.job().circuit) {}

  NodeId unary(const Token& symbol, NodeId a);
  NodeId binary(const Token& symbol, NodeId a, NodeId b);
  void expect_function(const Token& function) const;
  NodeId call(const Token& function, std::span<const NodeId> arguments);
  NodeId make(const Token& at, Op op, NodeId a, NodeId b = {}, NodeId c = {});

  // The node, if it is in the range at every point, which becomes a precondition.
  NodeId within(const Token& at, NodeId a, const Range& allowed, std::string_view message);

  BigInt constant_value(const Token& at, NodeId node, std::string_view what) const;

 private:
  NodeId raise(const Token& symbol, NodeId a, NodeId b);
  NodeId shift(const Token& symbol, NodeId a, NodeId b);
  NodeId wrap(const Token& function, NodeId a, u64 bits, bool is_signed);
  NodeId nonzero(const Token& at, NodeId divisor);
  NodeId non_negative(const Token& at, NodeId a, std::string_view what);
  void refuse_where(const Token& at, NodeId condition, std::string_view message);

  Scope& scope_;
  Circuit& circuit_;
};

}  // namespace vgpu
