#include "front_ends/language/evaluator.h"

#include <algorithm>

#include "front_ends/language/buses.h"
#include "front_ends/language/lookup.h"

namespace vgpu {
namespace {

using TermKind = syntax::Term::Kind;

const Value& present(const Token& at, const Value& value) {
  if (value.is_missing()) at.position.fail("this needs a value, and the function has returned none");
  return value;
}

}  // namespace

std::vector<Value> Evaluator::run(const Token& first, Terms terms) {
  scope_.trail().spend(first, terms.size());
  std::vector<Value> stack;
  for (size_t next = 0; next < terms.size();) {
    const syntax::Term& term = terms[next++];
    if (term.kind == TermKind::net && next < terms.size() && is_recorded(terms[next])) {
      Value result = read_recorded(term, std::span(stack).last(term.operands));
      stack.resize(stack.size() - term.operands);
      stack.push_back(std::move(result));
      ++next;
    } else if (term.kind != TermKind::branch) {
      Value result = term.kind == TermKind::repeat ? stack.back() : apply(term, std::span(stack).last(term.operands));
      if (scope_.job().model.glitches) follow_wiring(term, std::span(stack).last(term.operands), result);
      stack.resize(stack.size() - term.operands);
      stack.push_back(std::move(result));
    } else if (is_needless(term.token, terms.subspan(next, term.length), stack)) {
      next += term.length;
      stack.emplace_back();
    }
  }
  return stack;
}

// A name, a function of the gadget or for a bus, and a constant index hand on values that have their wiring already.
void Evaluator::follow_wiring(const syntax::Term& term, Values operands, Value& result) {
  const bool is_choice = term.kind == TermKind::conditional;
  const bool is_picked =
      term.kind == TermKind::element && operands[1].wiring() == no_wiring && circuit_.is_constant(operands[1].node());
  const bool is_builtin = term.kind == TermKind::call && scope_.function(term.token).function == nullptr &&
                          !term.token.is("len") && std::ranges::count(bus_functions, term.token.text) == 0;
  const bool computes = term.kind == TermKind::unary || term.kind == TermKind::binary || is_choice || is_builtin ||
                        (term.kind == TermKind::element && !is_picked);
  if (!computes) return;
  const WiringId wiring = scope_.wiring().of_operation(is_choice ? "?" : term.token.text, operands);
  if (wiring != no_wiring) result = result.with_wiring(wiring);
}

// A branch that release 1.0 could read is always built, since stored states know a job by its circuit. So is
// one that a net chooses under --glitches, since a multiplexer passes on glitches from both its inputs.
bool Evaluator::is_needless(const Token& symbol, Terms branch, Values stack) {
  const Value& condition = stack[stack.size() - (symbol.is(":") ? 2 : 1)];
  if (!condition.is_number() || condition.wiring() != no_wiring || !circuit_.is_constant(condition.node()))
    return false;
  if ((circuit_.value(condition.node()) != 0) == (symbol.is("?") || symbol.is("&&"))) return false;
  return scope_.trail().is_in_block() || std::ranges::any_of(branch, [&](const syntax::Term& term) {
           return term.kind == TermKind::element ||
                  (term.kind == TermKind::call && scope_.function(term.token).function != nullptr);
         });
}

NodeId Evaluator::node_of(const Token& at, const Value& value) const {
  if (present(at, value).is_list()) at.position.fail("this needs a number, not a list; choose an element, as in a[0]");
  return value.node();
}

Value Evaluator::apply(const syntax::Term& term, Values operands) {
  const Token& token = term.token;
  const auto operand = [&](size_t which) { return node_of(token, operands[which]); };
  switch (term.kind) {
    case TermKind::number:
      if (const auto number = parse_integer(token.text)) return Value(circuit_.constant(*number));
      token.position.fail(fmt::format("'{}' is not a whole number of a usable size", token.text));
    case TermKind::name:
      return scope_.value(token);
    case TermKind::net:
      return read_net(term, operands);
    case TermKind::bit_index:
      bit_index(token, operands[0]);
      return operands[0];
    case TermKind::call:
      return call(token, operands);
    case TermKind::unary:
      return Value(operations_.unary(token, operand(0)));
    case TermKind::binary: {
      const NodeId left = operand(0);
      const bool is_decided = (token.is("&&") || token.is("||")) && operands[1].is_missing() &&
                              circuit_.is_constant(left) && (circuit_.value(left) != 0) == token.is("||");
      return Value(operations_.binary(token, left, is_decided ? left : operand(1)));
    }
    case TermKind::list: {
      for (const Value& item : operands) {
        if (present(token, item).depth() >= max_list_depth)
          token.position.fail(fmt::format("lists nest deeper than {}", max_list_depth));
      }
      return Value(std::vector(operands.begin(), operands.end()));
    }
    case TermKind::element:
      return element_of(present(token, operands[0]), operand(1), token, scope_);
    default:
      return choose(token, operands);
  }
}

Value Evaluator::call(const Token& name, Values arguments) {
  for (const Value& argument : arguments) present(name, argument);
  if (const Callee callee = scope_.function(name); callee.function != nullptr) return invoke_(name, callee, arguments);
  if (name.is("recorded")) name.position.fail("recorded takes one port of a design, as in recorded(dut.start)");
  if (name.is("len")) {
    if (arguments.size() != 1 || !arguments[0].is_list()) name.position.fail("len takes one list");
    return Value(circuit_.constant(arguments[0].items().size()));
  }
  if (std::ranges::count(bus_functions, name.text) != 0) return call_bus_function(name, arguments, scope_);
  operations_.expect_function(name);
  std::vector<NodeId> nodes;
  for (const Value& argument : arguments) nodes.push_back(node_of(name, argument));
  return Value(operations_.call(name, nodes));
}

Value Evaluator::choose(const Token& question, Values operands) {
  const NodeId condition = node_of(question, operands[0]);
  if (operands[1].is_number() && operands[2].is_number())
    return Value(operations_.make(question, Op::select, condition, operands[1].node(), operands[2].node()));
  const bool is_set = operations_.constant_value(question, condition, "a choice between lists") != 0;
  return present(question, operands[is_set ? 1 : 2]);
}

Value Evaluator::value(const syntax::Expression& expression) { return present(expression.first, result(expression)); }

Value Evaluator::wired_number(const syntax::Expression& expression) {
  const Value value = result(expression);
  return Value(node_of(expression.first, value)).with_wiring(value.wiring());
}

BigInt Evaluator::constant(const syntax::Expression& expression, std::string_view what) {
  return constant_of(expression.first, result(expression), what);
}

// In a drive, a net that has a known value in each cycle is still hardware, and no number to build hardware by.
BigInt Evaluator::constant_of(const Token& at, const Value& value, std::string_view what) const {
  BigInt number = operations_.constant_value(at, node_of(at, value), what);
  if (scope_.cycle() && scope_.wiring().can_glitch(value.wiring(), scope_.cycle())) {
    at.position.fail(fmt::format(
        "{} reads a net that changes, and glitches cannot be followed through it; choose with ? : or shift with >>",
        what));
  }
  return number;
}

Range Evaluator::interval(const syntax::Interval& interval) {
  return {constant(interval.low, "a range's bound") + interval.open.is("("),
          constant(interval.high, "a range's bound") - interval.close.is(")")};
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
    const BigInt factor = operations_.constant_value(bound.first, number(expression), "the bound");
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

i64 Evaluator::bit_index(const Token& first, const Value& index) const {
  const BigInt number = constant_of(first, index, "a bit index");
  if (number.bit_length() > 31) first.position.fail("this bit index is too large");
  return number.to_i64();
}

// The words of an array are nets whose names end in an index.
NetName Evaluator::net_name(const syntax::Term& net, Values ends) const {
  NetName name{std::string(net.token.text)};
  for (const Token& member : net.members) {
    name = {name.str(), BitRange{bit_index(net.token, ends[0]), bit_index(net.token, ends[1])}};
    if (!member.text.empty()) name = {name.str() + std::string(member.text)};
    ends = ends.subspan(2);
  }
  if (const Design* design = scope_.design_of(name.path)) scope_.texts().note_index(*design, name);
  if (ends.empty()) return name;
  const BigInt cycle = constant_of(net.token, ends[0], "a cycle");
  if (cycle < 0 || cycle.bit_length() > 31) net.token.position.fail(fmt::format("there is no cycle {}", cycle));
  name.cycle = cycle.to_u64();
  return name;
}

NetName Evaluator::net_name(const syntax::Expression& reference) {
  const Terms terms = reference.terms;
  return net_name(terms.back(), run(reference.first, terms.first(terms.size() - 1)));
}

bool Evaluator::is_recorded(const syntax::Term& call) const {
  return call.kind == TermKind::call && call.token.is("recorded") && call.operands == 1 &&
         scope_.function(call.token).function == nullptr;
}

Value Evaluator::read_recorded(const syntax::Term& net, Values ends) {
  const Position& position = net.token.position;
  const Design& design = scope_.expect_design_of(net.token);
  const auto stimulus = scope_.stimuli().find(&design);
  if (stimulus == scope_.stimuli().end())
    position.fail(fmt::format(
        R"({} has no recording; add one to its line, as in: stimulus "run.vcd" scope "bench.dut")", design.name()));
  const NetName name = net_name(net, ends);
  const std::optional<u32> cycle = name.cycle ? name.cycle : scope_.cycle();
  if (cycle.value_or(~u32{0}) >= scope_.job().model.cycles)
    position.fail(fmt::format("outside a `drive`, name one of the run's cycles, as in recorded({}@0)", name.path));
  scope_.note_cycle_as_read();
  return at_position(position, [&] {
    const NetIndex::Selected port = design.select(name);
    return Value(circuit_.constant(
        stimulus->second.value(port.path.substr(design.name().size() + 1), port.first, port.bits.size(), *cycle)));
  });
}

Value Evaluator::read_net(const syntax::Term& net, Values ends) {
  Design& design = scope_.expect_design_of(net.token);
  NetName name = net_name(net, ends);
  if (!name.cycle) name.cycle = scope_.cycle();
  const Site site = at_position(net.token.position, [&] { return design.read(name); });
  const Value value(site.wire.node, std::move(name));
  return scope_.job().model.glitches ? value.with_wiring(scope_.wiring().of_net(design, site)) : value;
}

}  // namespace vgpu
