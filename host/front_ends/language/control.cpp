// Blocks, loops, functions and imports.
#include <algorithm>
#include <utility>

#include "front_ends/language/elaborator.h"
#include "front_ends/language/parser.h"

namespace vgpu {
namespace {

template <class... Forms>
bool is_one_of(const syntax::Statement& statement) {
  return (std::holds_alternative<Forms>(statement.form) || ...);
}

}  // namespace

Elaborator::Elaborator(const Params& params, const Tools& tools, Scope& scope, WireIndex& wires)
    : params_(params),
      tools_(tools),
      scope_(scope),
      trail_(scope.trail()),
      wires_(wires),
      job_(scope.job()),
      evaluate_(scope, [this](const Token& name, const Callee& callee, std::span<const Value> arguments) {
        return invoke(name, callee, arguments);
      }) {}

void Elaborator::load(Module& module) {
  module.statements = parse(module.source);
  run(module.statements);
  module.is_loaded = true;
}

void Elaborator::check_place(const syntax::Statement& statement) {
  using namespace syntax;
  const Token& first = statement.first;
  if (is_one_of<Param, syntax::Design, Cycles, Pipelined, Function, Import>(statement) && trail_.is_in_loop_or_call())
    first.position.fail(fmt::format("'{}' cannot stand inside a loop or a function", first.text));
  const bool is_imported = !scope_.is_in_function() && &scope_.module() != &scope_.modules().front();
  const auto* assignment = std::get_if<syntax::Assignment>(&statement.form);
  const bool only_defines = is_one_of<Function, Import, Param, Require, For, If, Return>(statement) ||
                            (assignment != nullptr && !assignment->makes_wire);
  if (is_imported && !only_defines)
    first.position.fail("an imported file holds functions and constants, so this must be inside a def");
}

void Elaborator::run(const syntax::Block& block) {
  for (auto statement = block.begin(); statement != block.end() && !returned_; ++statement) {
    check_place(*statement);
    std::visit([&](const auto& form) { run(form, statement->first); }, statement->form);
  }
}

void Elaborator::run(const syntax::For& loop, const Token& /*first*/) {
  const Range passes = evaluate_.interval(loop.range);
  trail_.expect_passes(loop.range.open, passes.size());
  for (BigInt value = passes.lo; value <= passes.hi && !returned_; value += 1) {
    trail_.enter_pass(loop.name, value);
    scope_.define(loop.name, Value(job_.circuit.constant(value)));
    run(loop.body);
    trail_.leave();
  }
}

void Elaborator::run(const syntax::If& choice, const Token& first) {
  const bool holds = evaluate_.constant(choice.condition, "the condition of an if (unlike that of ? :)") != 0;
  trail_.enter_choice(first);
  run(holds ? choice.body : choice.otherwise);
  trail_.leave();
}

void Elaborator::run(const syntax::Function& function, const Token& /*first*/) { scope_.define(function); }

// The line `reveal (x)` is a call only if the gadget has a function of that name.
void Elaborator::run(const syntax::Call& call, const Token& first) {
  if (!first.is("reveal") || scope_.function(first).function != nullptr) return void(evaluate_.result(call.call));
  syntax::Reveal reveal{call.call, call.text};
  reveal.value.terms.back().kind = syntax::Term::Kind::list;
  run(reveal, first);
}

void Elaborator::run(const syntax::Return& result, const Token& first) {
  if (!scope_.is_in_function()) first.position.fail("'return' stands outside a function");
  returned_ = evaluate_.value(result.value);
}

Value Elaborator::invoke(const Token& name, const Callee& callee, std::span<const Value> arguments) {
  const std::vector<Token>& parameters = callee.function->parameters;
  if (arguments.size() != parameters.size()) {
    std::vector<std::string> names;
    for (const Token& parameter : parameters) names.emplace_back(parameter.text);
    name.position.fail(fmt::format("{}({}) takes {}, not {}", name.text, join(names, ", "),
                                   counted(names.size(), "argument"), arguments.size()));
  }
  scope_.enter(callee, name);
  trail_.enter_call(name);
  for (size_t i = 0; i < arguments.size(); ++i) scope_.define(parameters[i], arguments[i]);
  run(callee.function->body);
  trail_.leave();
  scope_.leave();
  return std::exchange(returned_, std::nullopt).value_or(Value());
}

void Elaborator::run(const syntax::Import& import, const Token& /*first*/) {
  const Token& what = import.what;
  Source source = at_position(what.position, [&] {
    const std::string name(what.text);
    return what.kind == Token::Kind::string ? read_source(paths({name})[0]) : find_library(name);
  });
  if (what.kind == Token::Kind::string) job_.files_read.push_back(source.name);
  std::deque<Module>& modules = scope_.modules();
  const auto known = std::ranges::find_if(modules, [&](const Module& other) { return is_same(other.source, source); });
  const bool is_new = known == modules.end();
  Module& module = is_new ? modules.emplace_back(Module{std::move(source)}) : *known;
  if (is_new) {
    trail_.enter_import(what);
    scope_.enter({.module = &module}, what);
    load(module);
    scope_.leave();
    trail_.leave();
  }
  if (!module.is_loaded) what.position.fail(fmt::format("{} imports itself through this", module.source.name));
  std::vector<Module*>& imports = scope_.module().imports;
  if (std::ranges::count(imports, &module) == 0) imports.push_back(&module);
}

}  // namespace vgpu
