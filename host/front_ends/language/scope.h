// The names that a gadget has declared so far.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "circuit/job.h"
#include "front_ends/language/lexer.h"
#include "front_ends/netlist/design.h"
#include "support/errors.h"

namespace vgpu {

class Scope {
 public:
  explicit Scope(Job& job) : job_(job) {}

  void define(const Token& name, NodeId node);
  void define(const Token& name, DesignSource source);

  bool has_value(std::string_view name) const { return values_.contains(name); }
  NodeId value(const Token& name) const;

  // The design that a dotted name such as dut.share0 belongs to, or null.
  Design* design_of(std::string_view name);
  Design& expect_design_of(const Token& name);
  std::vector<Design>& designs() { return designs_; }

  Job& job() { return job_; }

 private:
  void declare(const Token& name);

  Job& job_;
  std::map<std::string, size_t, std::less<>> declared_at_;
  std::map<std::string, NodeId, std::less<>> values_;
  std::vector<Design> designs_;
};

// Runs an action of a design, and points its errors at the statement that caused it.
template <class Action>
auto at_position(const Position& position, const Action& action) {
  try {
    return action();
  } catch (const InputError& error) {
    position.fail(error.what());
  }
}

}  // namespace vgpu
