#include "front_ends/language/scope.h"

namespace vgpu {

void Scope::declare(const Token& name) {
  if (name.text.find_first_of(".$") != std::string_view::npos) {
    name.position.fail("a name has only letters, digits and underscores");
  }
  const auto [entry, is_new] = declared_at_.emplace(name.text, name.position.line);
  if (!is_new) name.position.fail(fmt::format("'{}' is already declared on line {}", name.text, entry->second));
}

void Scope::define(const Token& name, NodeId node) {
  declare(name);
  values_.emplace(name.text, node);
}

void Scope::define(const Token& name, DesignSource source) {
  declare(name);
  at_position(name.position, [&] { designs_.emplace_back(std::string(name.text), std::move(source), job_); });
  job_.has_design = true;
}

NodeId Scope::value(const Token& name) const {
  if (const auto found = values_.find(name.text); found != values_.end()) return found->second;
  std::vector<std::string> known;
  for (const auto& entry : values_) known.push_back(entry.first);
  name.position.fail(fmt::format("unknown name '{}'{}", name.text, suggestion(name.text, known)));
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
