// The operators and functions of the language, in terms of the circuit's operations.
#pragma once

#include <span>
#include <string_view>

#include "circuit/job.h"
#include "front_ends/language/lexer.h"

namespace vgpu {

class Operations {
 public:
  // What is driven into a design may be wider than 128 bits, since the design takes it apart again.
  Operations(Job& job, bool allow_wide) : job_(job), circuit_(job.circuit), allow_wide_(allow_wide) {}

  NodeId unary(const Token& symbol, NodeId a);
  NodeId binary(const Token& symbol, NodeId a, NodeId b);
  NodeId call(const Token& function, std::span<const NodeId> arguments);
  NodeId make(const Token& at, Op op, NodeId a, NodeId b = 0, NodeId c = 0);

  BigInt constant_value(const Token& at, NodeId node, std::string_view what) const;
  void check_width(const Token& at, NodeId node) const;

 private:
  NodeId raise(const Token& symbol, NodeId a, NodeId b);
  NodeId shift(const Token& symbol, NodeId a, NodeId b);
  NodeId wrap(const Token& function, NodeId a, u64 bits, bool is_signed);
  NodeId nonzero(const Token& at, NodeId divisor);
  NodeId non_negative(const Token& at, NodeId a, std::string_view what);
  void refuse_where(const Token& at, NodeId condition, std::string_view message);

  Job& job_;
  Circuit& circuit_;
  bool allow_wide_;
};

}  // namespace vgpu
