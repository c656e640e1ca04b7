#include "front_ends/language/evaluator.h"

namespace vgpu {

NodeId Evaluator::value(const syntax::Expression& expression) {
  std::vector<NodeId> stack;
  for (const syntax::Term& term : expression.terms) {
    const NodeId result =
        term.kind == syntax::Term::Kind::repeat ? stack.back() : apply(term, std::span(stack).last(term.operands));
    stack.resize(stack.size() - term.operands);
    stack.push_back(result);
  }
  return stack.back();
}

NodeId Evaluator::apply(const syntax::Term& term, std::span<const NodeId> operands) {
  using Kind = syntax::Term::Kind;
  const Token& token = term.token;
  switch (term.kind) {
    case Kind::number:
      if (const auto number = parse_integer(token.text)) return scope_.job().circuit.constant(*number);
      token.position.fail(fmt::format("'{}' is not a whole number of a usable size", token.text));
    case Kind::name:
      return scope_.value(token);
    case Kind::net:
      return read_net(token, operands);
    case Kind::bit_index:
      bit_index(token, operands[0]);
      return operands[0];
    case Kind::call:
      return operations_.call(token, operands);
    case Kind::unary:
      return operations_.unary(token, operands[0]);
    case Kind::binary:
      return operations_.binary(token, operands[0], operands[1]);
    default:
      return operations_.make(token, Op::select, operands[0], operands[1], operands[2]);
  }
}

BigInt Evaluator::constant(const syntax::Expression& expression, std::string_view what) {
  return operations_.constant_value(expression.first, value(expression), what);
}

Fraction Evaluator::fraction(const syntax::Bound& bound) {
  const Position& position = bound.first.position;
  if (bound.factors.empty()) {
    if (const auto decimal = parse_fraction(bound.first.text)) return *decimal;
    position.fail(fmt::format("'{}' is not a number", bound.first.text));
  }
  Fraction total;
  Fraction term;
  const auto add_term = [&] {
    total = {total.numerator * term.denominator + term.numerator * total.denominator,
             total.denominator * term.denominator};
  };
  for (const auto& [before, expression] : bound.factors) {
    const BigInt factor = operations_.constant_value(bound.first, value(expression), "the bound");
    if (before == "*" || before == "/") {
      (before == "*" ? term.numerator : term.denominator) *= factor;
    } else {
      add_term();
      term = {before == "+" ? factor : -factor};
    }
    if (term.denominator <= 0) position.fail("the bound's divisor must be positive");
    for (const BigInt* side : {&term.numerator, &term.denominator, &total.denominator}) {
      if (side->bit_length() > max_constant_bits) position.fail("the bound is too large");
    }
  }
  add_term();
  return total;
}

i64 Evaluator::bit_index(const Token& first, NodeId node) const {
  const BigInt index = operations_.constant_value(first, node, "a bit index");
  if (index.bit_length() > 31) first.position.fail("this bit index is too large");
  return index.to_i64();
}

NetName Evaluator::net_name(const syntax::Reference& reference) {
  if (!reference.left) return {std::string(reference.name.text)};
  const i64 left = bit_index(reference.left->first, value(*reference.left));
  const i64 right = reference.right ? bit_index(reference.right->first, value(*reference.right)) : left;
  return {std::string(reference.name.text), BitRange{left, right}};
}

NodeId Evaluator::read_net(const Token& name, std::span<const NodeId> ends) {
  Design& design = scope_.expect_design_of(name);
  NetName net{std::string(name.text)};
  // The words of an array are nets whose names end in an index.
  for (; !ends.empty(); ends = ends.subspan(2))
    net = {net.str(), BitRange{bit_index(name, ends[0]), bit_index(name, ends[1])}};
  const NodeId node = at_position(name.position, [&] { return design.read(net).node; });
  operations_.check_width(name, node);
  return node;
}

}  // namespace vgpu
