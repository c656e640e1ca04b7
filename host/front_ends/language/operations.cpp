#include "front_ends/language/operations.h"

#include <algorithm>
#include <map>

namespace vgpu {

NodeId Operations::make(const Token& at, Op op, NodeId a, NodeId b, NodeId c) {
  const size_t before = circuit_.size();
  const NodeId id = circuit_.make(op, a, b, c);
  if ((scope_.trail().usage().nodes += circuit_.size() - before) > max_nodes)
    at.position.fail(fmt::format("the gadget has more than {} nodes", max_nodes));
  if (!circuit_.range(id).fits(max_constant_bits)) {
    at.position.fail(fmt::format("this value needs more than {} bits", max_constant_bits));
  }
  return id;
}

BigInt Operations::constant_value(const Token& at, NodeId node, std::string_view what) const {
  if (!circuit_.is_constant(node)) {
    at.position.fail(fmt::format("{} must be a constant, but this depends on a secret or a mask", what));
  }
  return circuit_.value(node);
}

// Ranges are not tight, so what they leave open is settled at every point before the run.
void Operations::refuse_where(const Token& at, NodeId condition, std::string_view message) {
  if (circuit_.range(condition).lo != 0) at.position.fail(message);
  scope_.job().guards.push_back({.kind = Guard::Kind::precondition,
                                 .name = at.position.describe(message) + scope_.trail().trace(),
                                 .violated = condition,
                                 .location = at.position.location()});
}

NodeId Operations::nonzero(const Token& at, NodeId divisor) {
  if (!circuit_.range(divisor).contains(0)) return divisor;
  refuse_where(at, circuit_.is_zero(divisor), "the divisor can be zero");
  return circuit_.make(Op::select, divisor, divisor, circuit_.constant(1));
}

NodeId Operations::non_negative(const Token& at, NodeId a, std::string_view what) {
  if (circuit_.range(a).lo >= 0) return a;
  const NodeId zero = circuit_.constant(0);
  refuse_where(at, circuit_.make(Op::less, a, zero), fmt::format("{} can be negative", what));
  return circuit_.make(Op::max, a, zero);
}

NodeId Operations::within(const Token& at, NodeId a, const Range& allowed, std::string_view message) {
  if (allowed.contains(circuit_.range(a))) return a;
  refuse_where(at, circuit_.is_outside(a, allowed), message);
  const NodeId raised = circuit_.make(Op::max, a, circuit_.constant(allowed.lo));
  return circuit_.make(Op::min, raised, circuit_.constant(allowed.hi));
}

NodeId Operations::unary(const Token& symbol, NodeId a) {
  if (symbol.is("!")) return make(symbol, Op::equal, a, circuit_.constant(0));
  return make(symbol, Op::subtract, circuit_.constant(symbol.is("~") ? -1 : 0), a);
}

NodeId Operations::raise(const Token& symbol, NodeId a, NodeId b) {
  const BigInt base = constant_value(symbol, a, "the base of **");
  const BigInt exponent = constant_value(symbol, b, "the exponent of **");
  if (exponent < 0) symbol.position.fail("the exponent is negative");
  if (base.abs() <= 1) return circuit_.constant(power(base, exponent == 0 ? 0 : 2 + exponent.to_u64() % 2));
  if (exponent * (base.bit_length() - 1) >= max_constant_bits) {
    symbol.position.fail(fmt::format("this power needs more than {} bits", max_constant_bits));
  }
  return circuit_.constant(power(base, exponent.to_u64()));
}

NodeId Operations::shift(const Token& symbol, NodeId a, NodeId b) {
  const NodeId amount = non_negative(symbol, b, "the shift amount");
  if (symbol.is(">>")) return make(symbol, Op::shift_right, a, amount);
  if (circuit_.range(amount).hi > max_constant_bits) {
    symbol.position.fail(fmt::format("this can shift by {} bits, and values are limited to {}",
                                     readable(circuit_.range(amount).hi), with_commas(max_constant_bits)));
  }
  return make(symbol, Op::shift_left, a, amount);
}

NodeId Operations::binary(const Token& symbol, NodeId a, NodeId b) {
  static const std::map<std::string_view, Op> plain = {{"+", Op::add},     {"-", Op::subtract}, {"*", Op::multiply},
                                                       {"&", Op::bit_and}, {"|", Op::bit_or},   {"^", Op::bit_xor},
                                                       {"<", Op::less},    {"==", Op::equal}};
  if (const auto found = plain.find(symbol.text); found != plain.end()) return make(symbol, found->second, a, b);
  if (symbol.is("**")) return raise(symbol, a, b);
  if (symbol.is("<<") || symbol.is(">>")) return shift(symbol, a, b);
  if (symbol.is("/") || symbol.is("%")) {
    return make(symbol, symbol.is("/") ? Op::divide : Op::modulo, a, nonzero(symbol, b));
  }
  if (symbol.is(">")) return make(symbol, Op::less, b, a);
  if (symbol.is("<=")) return circuit_.is_zero(make(symbol, Op::less, b, a));
  if (symbol.is(">=")) return circuit_.is_zero(make(symbol, Op::less, a, b));
  if (symbol.is("!=")) return circuit_.is_zero(make(symbol, Op::equal, a, b));
  const NodeId left = circuit_.is_nonzero(a);
  return make(symbol, symbol.is("&&") ? Op::bit_and : Op::bit_or, left, circuit_.is_nonzero(b));
}

NodeId Operations::wrap(const Token& function, NodeId a, u64 bits, bool is_signed) {
  const NodeId modulus = circuit_.constant(BigInt::power_of_two(bits));
  if (!is_signed) return make(function, Op::modulo, a, modulus);
  // Wrapping first keeps the sum within 128 bits.
  const NodeId half = circuit_.constant(BigInt::power_of_two(bits - 1));
  const NodeId narrow = circuit_.range(a).fits(126) ? a : make(function, Op::modulo, a, modulus);
  return make(function, Op::subtract, make(function, Op::modulo, make(function, Op::add, narrow, half), modulus), half);
}

void Operations::expect_function(const Token& function) const {
  const std::string_view name = function.text;
  const bool is_wrap = (name[0] == 'u' || name[0] == 'i') && name.size() > 1 &&
                       name.find_first_not_of("0123456789", 1) == std::string_view::npos;
  std::vector<std::string> known{"min", "max",  "abs",    "popcount",   "bitlen",      "inverse",
                                 "len", "pack", "unpack", "interleave", "deinterleave"};
  if (is_wrap || std::ranges::count(known, name) != 0) return;
  std::ranges::move(scope_.function_names(), std::back_inserter(known));
  function.position.fail(fmt::format("unknown function '{}'{}", name, suggestion(name, known)));
}

NodeId Operations::call(const Token& function, std::span<const NodeId> arguments) {
  const std::string_view name = function.text;
  const auto expect_arguments = [&](size_t count) {
    if (arguments.size() != count) function.position.fail(fmt::format("{} takes {}", name, counted(count, "argument")));
  };
  if (name == "min" || name == "max") {
    if (arguments.size() < 2) expect_arguments(2);
    NodeId result = arguments[0];
    for (const NodeId next : arguments.subspan(1))
      result = make(function, name == "min" ? Op::min : Op::max, result, next);
    return result;
  }
  if (name == "abs") {
    expect_arguments(1);
    if (circuit_.range(arguments[0]).lo >= 0) return arguments[0];
    const NodeId zero = circuit_.constant(0);
    const NodeId positive = make(function, Op::max, arguments[0], zero);
    const NodeId negative = make(function, Op::min, arguments[0], zero);
    return make(function, Op::max, positive, make(function, Op::subtract, zero, negative));
  }
  if (name == "popcount") {
    expect_arguments(1);
    return make(function, Op::popcount, non_negative(function, arguments[0], "the argument of popcount"));
  }
  if (name == "bitlen") {
    expect_arguments(1);
    const BigInt value = constant_value(function, arguments[0], "the argument of bitlen");
    if (value < 0) function.position.fail(fmt::format("bitlen of the negative number {}", value));
    return circuit_.constant(value.bit_length());
  }
  if (name == "inverse") {
    expect_arguments(2);
    const BigInt value = constant_value(function, arguments[0], "an argument of inverse");
    const BigInt modulus = constant_value(function, arguments[1], "an argument of inverse");
    const auto inverse = modulus > 0 ? modular_inverse(value, modulus) : std::nullopt;
    if (!inverse) function.position.fail(fmt::format("{} has no inverse modulo {}", value, modulus));
    return circuit_.constant(*inverse);
  }
  const BigInt bits = parse_integer(name.substr(1)).value_or(0);
  if (bits < 1 || bits > 64) function.position.fail("uN and iN take N from 1 to 64");
  expect_arguments(1);
  return wrap(function, arguments[0], bits.to_u64(), name[0] == 'i');
}

}  // namespace vgpu
