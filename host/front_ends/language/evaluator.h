// Builds the circuit of an expression.
#pragma once

#include <functional>

#include "front_ends/language/operations.h"

namespace vgpu {

// Runs a function's body on its arguments.
using Invoke = std::function<Value(const Token& name, const Callee& callee, std::span<const Value> arguments)>;

class Evaluator {
 public:
  Evaluator(Scope& scope, Invoke invoke)
      : scope_(scope), circuit_(scope.job().circuit), invoke_(std::move(invoke)), operations_(scope) {}

  // Missing if it is a call that returns nothing.
  Value result(const syntax::Expression& expression) { return run(expression.first, expression.terms).back(); }

  Value value(const syntax::Expression& expression);
  NodeId number(const syntax::Expression& expression) { return node_of(expression.first, result(expression)); }
  Value wired_number(const syntax::Expression& expression);
  BigInt constant(const syntax::Expression& expression, std::string_view what);
  Fraction fraction(const syntax::Bound& bound);

  // It may be empty.
  Range interval(const syntax::Interval& interval);

  // Without reading the net.
  NetName net_name(const syntax::Expression& reference);

  Operations& operations() { return operations_; }

 private:
  using Terms = std::span<const syntax::Term>;
  using Values = std::span<const Value>;

  std::vector<Value> run(const Token& first, Terms terms);
  bool is_needless(const Token& symbol, Terms branch, Values stack);
  Value apply(const syntax::Term& term, Values operands);
  void follow_wiring(const syntax::Term& term, Values operands, Value& result);
  Value call(const Token& name, Values arguments);
  Value choose(const Token& question, Values operands);
  NodeId node_of(const Token& at, const Value& value) const;
  BigInt constant_of(const Token& at, const Value& value, std::string_view what) const;
  i64 bit_index(const Token& first, const Value& index) const;
  NetName net_name(const syntax::Term& net, Values ends) const;
  bool is_recorded(const syntax::Term& call) const;
  Value read_recorded(const syntax::Term& net, Values ends);
  Value read_net(const syntax::Term& net, Values ends);

  Scope& scope_;
  Circuit& circuit_;
  Invoke invoke_;
  Operations operations_;
};

}  // namespace vgpu
