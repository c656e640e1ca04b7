#include "front_ends/language/expression.h"

#include <map>

namespace vgpu {
namespace {

enum Precedence { none, logical_or, logical_and, bit_or, bit_xor, bit_and, equality, ordering, shift, sum, product };

int precedence_of(const Token& token) {
  static const std::map<std::string_view, Precedence> table = {
      {"||", logical_or}, {"&&", logical_and}, {"|", bit_or},    {"^", bit_xor},  {"&", bit_and},   {"==", equality},
      {"!=", equality},   {"<", ordering},     {"<=", ordering}, {">", ordering}, {">=", ordering}, {"<<", shift},
      {">>", shift},      {"+", sum},          {"-", sum},       {"*", product},  {"/", product},   {"%", product}};
  const auto found = table.find(token.text);
  return token.kind == Token::Kind::symbol && found != table.end() ? found->second : none;
}

}  // namespace

// Bounds the recursion, so that no input can overflow the stack.
class ExpressionParser::Nesting {
 public:
  explicit Nesting(ExpressionParser& parser) : depth_(parser.depth_) {
    if (++depth_ > max_nesting) {
      parser.lexer_.peek().position.fail(fmt::format("nesting is deeper than {}; name a part with let", max_nesting));
    }
  }
  ~Nesting() { --depth_; }

 private:
  size_t& depth_;
};

NodeId ExpressionParser::expression() {
  const Nesting nesting(*this);
  const NodeId condition = binary(logical_or).node;
  if (!lexer_.peek().is("?")) return condition;
  const Token question = lexer_.take();
  const NodeId if_true = expression();
  lexer_.expect(":");
  return operations_.make(question, Op::select, condition, if_true, expression());
}

BigInt ExpressionParser::constant(std::string_view what) {
  const Token first = lexer_.peek();
  return operations_.constant_value(first, expression(), what);
}

Fraction ExpressionParser::fraction() {
  const Token first = lexer_.peek();
  if (first.kind == Token::Kind::number && first.text.find('.') != std::string_view::npos) {
    const auto decimal = parse_fraction(lexer_.take().text);
    if (!decimal) first.position.fail(fmt::format("'{}' is not a number", first.text));
    return *decimal;
  }
  const auto factor = [&] { return operations_.constant_value(first, unary(), "the bound"); };
  const auto term = [&] {
    Fraction value{factor()};
    while (lexer_.peek().is("*") || lexer_.peek().is("/")) {
      BigInt& side = lexer_.take().is("*") ? value.numerator : value.denominator;
      side *= factor();
      if (value.denominator <= 0) first.position.fail("the bound's divisor must be positive");
      if (side.bit_length() > max_constant_bits) first.position.fail("the bound is too large");
    }
    return value;
  };
  Fraction total = term();
  while (lexer_.peek().is("+") || lexer_.peek().is("-")) {
    const int sign = lexer_.take().is("+") ? 1 : -1;
    const Fraction next = term();
    total = {total.numerator * next.denominator + next.numerator * total.denominator * sign,
             total.denominator * next.denominator};
    if (total.denominator.bit_length() > max_constant_bits) first.position.fail("the bound is too large");
  }
  return total;
}

ExpressionParser::Operand ExpressionParser::binary(int lowest_precedence) {
  Operand left{unary()};
  while (precedence_of(lexer_.peek()) >= lowest_precedence) {
    const Token symbol = lexer_.take();
    const int precedence = precedence_of(symbol);
    const Nesting nesting(*this);
    const Operand right = binary(precedence + 1);
    if (precedence >= bit_or && precedence <= bit_and && (left.is_bare_comparison || right.is_bare_comparison)) {
      symbol.position.fail(
          fmt::format("a comparison binds tighter than '{0}'; add parentheses, as in (a {0} b) == c or a {0} (b == c)",
                      symbol.text));
    }
    left = {operations_.binary(symbol, left.node, right.node), precedence == equality || precedence == ordering};
  }
  return left;
}

NodeId ExpressionParser::unary() {
  const bool has_prefix = lexer_.peek().is("-") || lexer_.peek().is("!") || lexer_.peek().is("~");
  const NodeId base = has_prefix ? 0 : primary();
  if (!has_prefix && !lexer_.peek().is("**")) return base;
  const Nesting nesting(*this);
  const Token symbol = lexer_.take();
  const NodeId operand = unary();
  return has_prefix ? operations_.unary(symbol, operand) : operations_.binary(symbol, base, operand);
}

NodeId ExpressionParser::primary() {
  if (lexer_.accept("(")) {
    const NodeId inner = expression();
    lexer_.expect(")");
    return inner;
  }
  if (lexer_.peek().kind == Token::Kind::number) {
    const Token number = lexer_.take();
    const auto value = parse_integer(number.text);
    if (!value) number.position.fail(fmt::format("'{}' is not a whole number of a usable size", number.text));
    return scope_.job().circuit.constant(*value);
  }
  const Token name = lexer_.expect(Token::Kind::name, "a number, a name or '('");
  if (lexer_.accept("(")) return call(name);
  if (name.text.find('.') != std::string_view::npos) return net(name);
  return scope_.value(name);
}

NodeId ExpressionParser::call(const Token& function) {
  std::vector<NodeId> arguments;
  do {
    arguments.push_back(expression());
  } while (lexer_.accept(","));
  lexer_.expect(")");
  return operations_.call(function, arguments);
}

std::optional<BitRange> ExpressionParser::bit_range() {
  if (!lexer_.accept("[")) return std::nullopt;
  const auto index = [&] {
    const Token first = lexer_.peek();
    const BigInt value = constant("a bit index");
    if (value.bit_length() > 31) first.position.fail("this bit index is too large");
    return value.to_i64();
  };
  const i64 left = index();
  const i64 right = lexer_.accept(":") ? index() : left;
  lexer_.expect("]");
  return BitRange{left, right};
}

NodeId ExpressionParser::net(const Token& name) {
  Design& design = scope_.expect_design_of(name);
  NetName net{std::string(name.text), bit_range()};
  // The words of an array are nets whose names end in an index.
  while (net.bits && lexer_.peek().is("[")) net = {net.str(), bit_range()};
  const NodeId node = at_position(name.position, [&] { return design.read(net).node; });
  operations_.check_width(name, node);
  return node;
}

}  // namespace vgpu
