#include "front_ends/language/scope.h"

#include <algorithm>

namespace vgpu {
namespace {

void check_spelling(const Token& name) {
  if (name.text.find_first_of(".$") != std::string_view::npos)
    name.position.fail("a name has only letters, digits and underscores");
}

[[noreturn]] void fail_declared_twice(const Token& name, size_t line) {
  name.position.fail(fmt::format("'{}' is already declared on line {}", name.text, line));
}

}  // namespace

Binding& Scope::bind(Bindings& names, const Token& name, bool may_repeat) {
  check_spelling(name);
  const auto found = names.find(name.text);
  if (found == names.end()) return names[std::string(name.text)] = {{}, name.position.line};
  const bool is_design = &names == &modules_[0].values && design_of(std::string(name.text) + ".") != nullptr;
  if (!may_repeat || is_design) fail_declared_twice(name, found->second.line);
  return found->second;
}

void Scope::define(const Token& name, Value value) {
  bind(own_values(), name, trail_.is_in_block()).value = std::move(value);
}

void Scope::define_param(const Token& name, Value value) {
  bind(modules_[0].values, name, false).value = std::move(value);
}

void Scope::define(const Token& name, const DesignSource& source) {
  bind(own_values(), name, false);
  at_position(name.position, [&] {
    Netlist netlist = load_netlist(source);
    job_.files_read.insert(job_.files_read.end(), netlist.files_read.begin(), netlist.files_read.end());
    designs_.emplace_back(std::string(name.text), std::move(netlist), job_, stream_ ? &*stream_ : nullptr);
    if (reads_lazily_) designs_.back().read_lazily();
  });
  job_.has_design = true;
}

void Scope::define(const syntax::Function& function) {
  check_spelling(function.name);
  for (const Token& parameter : function.parameters) {
    if (std::ranges::count(function.parameters, parameter.text, &Token::text) > 1)
      parameter.position.fail(fmt::format("two parameters are named '{}'", parameter.text));
  }
  const auto [entry, is_new] = module().functions.emplace(function.name.text, &function);
  if (!is_new) fail_declared_twice(function.name, entry->second->name.position.line);
}

// A function that has read a list from outside goes on with a copy. One that has not starts its own, so that a library
// never picks up the elements of a list that happens to have the same name.
Value& Scope::variable(const Token& name) {
  const bool copies = frames_.back().outer_reads.contains(name.text) && !own_values().contains(name.text);
  Value outer = copies ? value(name) : Value();
  Value& own = bind(own_values(), name, true).value;
  if (copies) own = std::move(outer);
  return own;
}

const Value* Scope::find(std::string_view name) {
  Frame& frame = frames_.back();
  for (const Bindings* names : {&frame.locals, &frame.module->values, &modules_[0].values}) {
    const auto found = names->find(name);
    if (found == names->end() || found->second.value.is_missing()) continue;
    if (is_in_function() && names != &frame.locals) frame.outer_reads.emplace(name);
    return &found->second.value;
  }
  if (!cycle_ || stream_ || name != "cycle") return nullptr;
  has_read_cycle_ = true;
  return &cycle_value_;
}

void Scope::set_cycle(std::optional<u32> cycle) {
  cycle_ = cycle;
  has_read_cycle_ = false;
  if (cycle) cycle_value_ = Value(job_.circuit.constant(*cycle));
}

const Value& Scope::value(const Token& name) {
  if (const Value* found = find(name.text)) return *found;
  std::vector<std::string> known;
  for (const Bindings* names : {&frames_.back().locals, &module().values}) {
    for (const auto& [other, binding] : *names) {
      if (!binding.value.is_missing()) known.push_back(other);
    }
  }
  if (name.is("cycle")) name.position.fail("'cycle' is known only in a `drive`, after a line such as: cycles 8");
  name.position.fail(fmt::format("unknown name '{}'{}", name.text, suggestion(name.text, known)));
}

Callee Scope::function(const Token& name) {
  if (const auto own = module().functions.find(name.text); own != module().functions.end())
    return {own->second, &module()};
  Callee callee;
  for (Module* imported : module().imports) {
    const auto found = imported->functions.find(name.text);
    if (found == imported->functions.end()) continue;
    if (callee.function != nullptr) {
      name.position.fail(fmt::format("both {} and {} have a function '{}'", callee.module->source.name,
                                     imported->source.name, name.text));
    }
    callee = {found->second, imported};
  }
  return callee;
}

std::vector<std::string> Scope::function_names() {
  std::vector<Module*> visible = module().imports;
  visible.push_back(&module());
  std::vector<std::string> names;
  for (const Module* owner : visible) {
    for (const auto& entry : owner->functions) names.emplace_back(entry.first);
  }
  return names;
}

void Scope::enter(const Callee& callee, const Token& at) {
  if (callee.function != nullptr && std::ranges::count(frames_, callee.function, &Frame::function) != 0)
    at.position.fail(fmt::format("{} calls itself; recursion is not allowed, so write a loop", at.text));
  frames_.push_back({callee.module, callee.function});
}

Design* Scope::design_of(std::string_view name) {
  for (Design& design : designs_) {
    if (name.starts_with(design.name() + ".")) return &design;
  }
  return nullptr;
}

Design& Scope::expect_design_of(const Token& name) {
  if (Design* design = design_of(name.text)) return *design;
  std::vector<std::string> known;
  for (const Design& design : designs_) known.push_back(design.name());
  const std::string_view head = name.text.substr(0, name.text.find('.'));
  name.position.fail(
      fmt::format("'{}' is not a net of a declared design, such as dut.data{}", name.text, suggestion(head, known)));
}

}  // namespace vgpu
