// Constants, inputs, wires and checks.
#include <algorithm>

#include "circuit/supports.h"
#include "front_ends/language/elaborator.h"

namespace vgpu {

// " (q = 3329, s = 11)" for the parameters that this line names.
std::string Elaborator::params_on_line(const Token& first) const {
  std::vector<std::string> shown;
  for (const auto& [name, value] : job_.params) {
    Lexer line(first.position);
    while (!line.at_end() && !line.peek().is(name)) line.take();
    if (!line.at_end() && !scope_.is_in_function()) shown.push_back(fmt::format("{} = {}", name, value));
  }
  return shown.empty() ? "" : fmt::format(" ({})", join(shown, ", "));
}

Range Elaborator::range(const syntax::Interval& interval, const Token& first) {
  Range range = evaluate_.interval(interval);
  if (range.hi < range.lo) interval.open.position.fail("this range is empty" + params_on_line(first));
  return range;
}

size_t Elaborator::size(const syntax::Expression& expression) {
  const BigInt number = evaluate_.constant(expression, "a size, or the index that is assigned,");
  if (number < 0 || number >= max_list_length)
    expression.first.position.fail(fmt::format("this is {}, and must be from 0 to {}", number, max_list_length - 1));
  return number.to_u64();
}

void Elaborator::run(const syntax::Param& param, const Token& /*first*/) {
  // In an imported file it is a default, for a gadget that has no such name.
  if (&scope_.module() != &scope_.modules().front() && scope_.find(param.name.text) != nullptr) return;
  // A default that is replaced need not be computable from the other parameters.
  const auto replaced = params_.find(param.name.text);
  const auto* error = std::get_if<std::string>(&param.value);
  if (replaced == params_.end() && error != nullptr) throw InputError("{}", *error);
  const BigInt value = replaced != params_.end()
                           ? replaced->second
                           : evaluate_.constant(std::get<syntax::Expression>(param.value), "a param");
  scope_.define_param(param.name, Value(job_.circuit.constant(value)));
  job_.params.emplace_back(param.name.text, value);
}

void Elaborator::run(const syntax::Require& require, const Token& first) {
  if (evaluate_.constant(require.condition, "a requirement") == 0)
    require.condition.first.position.fail(require.message + params_on_line(first));
}

InputId Elaborator::declare_input(Input input, const Token& at) {
  if (trail_.usage().inputs++ == max_inputs) at.position.fail(fmt::format("more than {} inputs", max_inputs));
  return add_input(std::move(input), at);
}

InputId Elaborator::add_input(Input input, const Token& at) {
  job_.inputs.push_back(std::move(input));
  interface_.input_locations.resize(job_.inputs.size());
  interface_.input_locations.back() = at.position.location();
  return job_.inputs.size() - 1;
}

Value Elaborator::array(const syntax::Input& input, const std::string& name, std::span<const size_t> sizes,
                        const Range& values) {
  const Token& at = input.target.name;
  trail_.spend(at, 1);
  if (sizes.empty()) {
    const Input declared{trail_.declared(name, at.position), input.role.is("secret"), values, input.role.is("public")};
    return Value(job_.circuit.input(declare_input(declared, at), values));
  }
  std::vector<Value> items;
  while (items.size() < sizes[0])
    items.push_back(array(input, fmt::format("{}[{}]", name, items.size()), sizes.subspan(1), values));
  return Value(std::move(items));
}

void Elaborator::run(const syntax::Input& input, const Token& first) {
  const Token& name = input.target.name;
  std::vector<size_t> sizes;
  for (const syntax::Expression& index : input.target.indices) sizes.push_back(size(index));
  if (sizes.size() > max_list_depth) name.position.fail(fmt::format("lists nest deeper than {}", max_list_depth));
  scope_.define(name, array(input, std::string(name.text), sizes, range(input.range, first)));
}

void Elaborator::run(const syntax::Shares& shares, const Token& first) {
  const Token& at = shares.name;
  const size_t count = size(shares.count);
  if (count == 0) shares.count.first.position.fail("a sharing needs at least one share" + params_on_line(first));
  const Range values = range(shares.range, first);
  const bool is_boolean = shares.group.is("xor");
  if (is_boolean && (values.lo != 0 || !values.size().is_power_of_two()))
    shares.range.open.position.fail("shares under xor need a range [0, 2**k)" + params_on_line(first));
  Circuit& circuit = job_.circuit;
  Operations& operations = evaluate_.operations();
  NodeId rest = evaluate_.number(shares.value);
  if (is_boolean) rest = operations.within(shares.value.first, rest, values, "this can be outside the shares' range");

  Sharing sharing{trail_.declared(std::string(at.text), at.position)};
  for (size_t index = 0; index < count; ++index) {
    const std::string name = trail_.declared(fmt::format("{}[{}]", at.text, index), at.position);
    const InputId share = sharing.shares.emplace_back(declare_input({name, true, values}, at));
    if (index != 0)
      rest = operations.make(shares.group, is_boolean ? Op::bit_xor : Op::subtract, rest, circuit.input(share, values));
  }
  if (!is_boolean) {
    const auto shifted = [&](NodeId node, Op op) {
      return values.lo == 0 ? node : operations.make(shares.group, op, node, circuit.constant(values.lo));
    };
    rest = operations.make(shares.group, Op::modulo, shifted(rest, Op::subtract), circuit.constant(values.size()));
    rest = shifted(rest, Op::add);
  }
  interface_.first_shares.push_back(rest);

  std::vector<Value> items;
  for (const InputId share : sharing.shares) {
    const Wire wire{
        job_.inputs[share].name, circuit.input(share, values), values, at.position.location(), false, false};
    job_.share_wires.push_back(*items.emplace_back(add_wire(wire, at)).wire());
  }
  job_.sharings.push_back(std::move(sharing));
  scope_.define(at, Value(std::move(items)));
}

Value Elaborator::add_wire(Wire wire, const Token& at) {
  if (job_.wires.size() == max_wires) at.position.fail(fmt::format("more than {} wires", with_commas(max_wires)));
  const NodeId node = wire.node;
  return Value(node, job_.add_wire(std::move(wire)));
}

Value Elaborator::as_wires(const Value& value, const std::string& name, const Token& at) {
  trail_.spend(at, 1);
  if (value.is_number()) {
    const Range& proven = job_.circuit.range(value.node());
    Value held =
        add_wire({trail_.stamped(name, at.position), value.node(), proven, at.position.location(), false, false}, at);
    return held.read_from(value);
  }
  if (value.is_missing()) return value;
  std::vector<Value> items;
  for (const Value& item : value.items())
    items.push_back(as_wires(item, fmt::format("{}[{}]", name, items.size()), at));
  return Value(std::move(items));
}

void Elaborator::run(const syntax::Assignment& assignment, const Token& /*first*/) {
  const auto& [name, indices] = assignment.target;
  std::string written(name.text);
  std::vector<size_t> path;
  for (const syntax::Expression& index : indices) written += fmt::format("[{}]", path.emplace_back(size(index)));
  Value value = evaluate_.value(assignment.value);
  if (path.size() + value.depth() > max_list_depth)
    name.position.fail(fmt::format("lists nest deeper than {}", max_list_depth));
  if (assignment.makes_wire) value = as_wires(value, written, name);
  if (!assignment.makes_wire && path.empty()) return scope_.define(name, std::move(value));
  Value& variable = scope_.variable(name);
  if (!variable.can_set(path)) name.position.fail(fmt::format("there is no {}: it indexes a number", written));
  trail_.spend(name, variable.set(path, std::move(value)));
}

void Elaborator::run(const syntax::Wire& wire, const Token& first) {
  const Range values = range(wire.range, first);
  const Value value = evaluate_.wired_number(wire.value);
  const std::string name = trail_.declared(std::string(wire.name.text), first.position);
  scope_.define(wire.name,
                add_wire({name, value.node(), values, first.position.location()}, first).with_wiring(value.wiring()));
}

void Elaborator::run(const syntax::Assert& assertion, const Token& first) {
  const NodeId violated = job_.circuit.is_zero(evaluate_.number(assertion.condition));
  trail_.spend(first, assertion.text.size());
  job_.guards.push_back(
      {.name = assertion.text + trail_.whereabouts(), .violated = violated, .location = first.position.location()});
}

void Elaborator::add_wires_of(const Value& value, const syntax::Expression& written, std::vector<size_t>& members) {
  const Token& at = written.first;
  trail_.spend(at, 1);
  if (value.is_list()) {
    for (const Value& item : value.items()) add_wires_of(item, written, members);
  } else if (value.wire()) {
    members.push_back(*value.wire());
  } else {
    at.position.fail(fmt::format("'{}' is not a wire; declare one with `wire` or := to probe it", at.text));
  }
}

void Elaborator::run(const syntax::Expect& expect, const Token& first) {
  std::vector<size_t> members;
  for (const syntax::Expression& wire : expect.wires) {
    if (wire.is_net()) {
      const NetName name = evaluate_.net_name(wire);
      if ((job_.model.cycles != 0 || job_.model.is_pipelined) && !name.cycle)
        wire.first.position.fail(fmt::format("say in which cycle, as in {}@0", name.str()));
      members.push_back(at_position(wire.first.position, [&] { return wires_.find(name.str()); }));
    } else {
      add_wires_of(evaluate_.value(wire), wire, members);
    }
  }
  if (members.empty()) first.position.fail("there is no wire in this list");
  trail_.spend(first, expect.text.size());
  Expectation expectation{.name = expect.text + trail_.whereabouts(), .probe = job_.probes.size()};
  if (expect.property.is("uniform")) expectation.kind = Expectation::Kind::uniform;
  if (expect.property.is("independent")) expectation.kind = Expectation::Kind::independent;
  if (expect.property.is("k")) expectation.k = evaluate_.fraction(expect.bound);
  job_.probes.push_back(job_.make_probe(members, false));
  job_.expectations.push_back(expectation);
}

void Elaborator::run(const syntax::Output& output, const Token& first) {
  const Value shares = evaluate_.value(output.shares);
  if (!shares.is_list() || shares.items().empty() || !std::ranges::all_of(shares.items(), &Value::is_number))
    output.shares.first.position.fail("an output is a list with a number for each share");
  trail_.spend(first, shares.items().size());
  interface_.outputs.push_back({shares.items(), first.position.location()});
}

void Elaborator::add_revealed(const Value& value, const Token& at) {
  trail_.spend(at, 1);
  if (value.is_list()) {
    for (const Value& item : value.items()) add_revealed(item, at);
    return;
  }
  if (!value.is_number()) at.position.fail("this list has an element that was never assigned");
  const NodeId node = interface_.revealed.emplace_back(value.node());
  for (const InputId id : Supports(job_.circuit).of({&node, 1})) {
    const auto has_it = [&](const Sharing& sharing) { return std::ranges::count(sharing.shares, id) != 0; };
    if (job_.inputs[id].is_mask() || std::ranges::any_of(job_.sharings, has_it))
      at.position.fail(
          fmt::format("`reveal` takes only secrets and public inputs, and this reads {}", job_.inputs[id].name));
    if (scope_.stream() && scope_.stream()->origin_of(id) != id)
      at.position.fail(fmt::format("`reveal` is about one operand, and this reads {}", job_.inputs[id].name));
  }
}

void Elaborator::run(const syntax::Reveal& reveal, const Token& first) {
  add_revealed(evaluate_.value(reveal.value), reveal.value.first);
  trail_.spend(first, reveal.text.size());
  const std::string assumption = fmt::format("the attacker learns {} ({})", reveal.text, first.position.location());
  if (std::ranges::count(job_.assumptions, assumption) == 0) job_.assumptions.push_back(assumption);
}

void Elaborator::run(const syntax::Waive& waive, const Token& first) {
  std::vector<Waiver>& waivers = job_.excuses.waivers;
  trail_.spend(first, waivers.size());
  if (std::ranges::count(waivers, waive.pattern, &Waiver::pattern) == 0)
    waivers.push_back({waive.pattern, waive.reason, first.position.location()});
}

}  // namespace vgpu
