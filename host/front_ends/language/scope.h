// The names that a gadget has declared so far.
#pragma once

#include <deque>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "circuit/job.h"
#include "front_ends/hdl/design_source.h"
#include "front_ends/hdl/stimulus.h"
#include "front_ends/language/design_texts.h"
#include "front_ends/language/syntax.h"
#include "front_ends/language/trail.h"
#include "front_ends/language/value.h"
#include "front_ends/language/wiring.h"
#include "front_ends/netlist/stream.h"
#include "support/errors.h"

namespace vgpu {

struct Binding {
  Value value;
  size_t line = 0;  // where it was first declared
};
using Bindings = std::map<std::string, Binding, std::less<>>;

// The gadget, or a file that it imports.
struct Module {
  Source source;
  syntax::Block statements;
  Bindings values;
  std::map<std::string_view, const syntax::Function*> functions;
  std::vector<Module*> imports;
  bool is_loaded = false;
};

struct Callee {
  const syntax::Function* function = nullptr;
  Module* module = nullptr;
};

class Scope {
 public:
  explicit Scope(Job& job) : job_(job), wiring_(job.circuit), frames_{{&modules_.emplace_back()}} {}

  // Inside a block, a name may be declared again.
  void define(const Token& name, Value value);
  void define(const Token& name, const DesignSource& source);
  void define(const syntax::Function& function);

  // A param is the gadget's, whichever file declares it.
  void define_param(const Token& name, Value value);

  // To be assigned: the name in the function that is running, or else in the file. It is made if it is new.
  Value& variable(const Token& name);

  // A function's own names come first, then those of its file, then the gadget's. Null if there is none.
  const Value* find(std::string_view name);
  const Value& value(const Token& name);

  // The file's own come before those that it imports. Empty if there is none.
  Callee function(const Token& name);
  std::vector<std::string> function_names();

  // Statements run in the innermost frame: that of a call, or with no function that of a file. Refuses recursion.
  void enter(const Callee& callee, const Token& at);
  void leave() { frames_.pop_back(); }
  bool is_in_function() const { return frames_.back().function != nullptr; }
  Module& module() { return *frames_.back().module; }
  const std::string& gadget_name() const { return modules_.front().source.name; }
  std::deque<Module>& modules() { return modules_; }

  // The design that a dotted name such as dut.share0 belongs to, or null.
  Design* design_of(std::string_view name);
  Design& expect_design_of(const Token& name);
  std::deque<Design>& designs() { return designs_; }
  DesignTexts& texts() { return texts_; }
  std::map<const Design*, Stimulus>& stimuli() { return stimuli_; }

  // While a `drive` is evaluated for a cycle. The name `cycle` then has that value, unless it is declared.
  std::optional<u32> cycle() const { return cycle_; }
  void set_cycle(std::optional<u32> cycle);
  bool has_read_cycle() const { return has_read_cycle_; }  // by that name, since it was set
  void note_cycle_as_read() { has_read_cycle_ = true; }

  // Designs that are declared from now on unroll no more cycles than the gadget reads.
  void read_lazily() { reads_lazily_ = true; }

  Job& job() { return job_; }
  std::optional<Stream>& stream() { return stream_; }
  Wiring& wiring() { return wiring_; }
  Trail& trail() { return trail_; }

 private:
  struct Frame {
    Module* module;
    const syntax::Function* function = nullptr;
    Bindings locals;
    std::set<std::string, std::less<>> outer_reads;
  };

  Bindings& own_values() { return is_in_function() ? frames_.back().locals : module().values; }
  Binding& bind(Bindings& names, const Token& name, bool may_repeat);

  Job& job_;
  Wiring wiring_;
  Trail trail_;
  std::deque<Module> modules_;  // the gadget first
  std::deque<Frame> frames_;
  std::optional<Stream> stream_;
  std::deque<Design> designs_;
  DesignTexts texts_;
  std::map<const Design*, Stimulus> stimuli_;
  std::optional<u32> cycle_;
  Value cycle_value_;
  bool has_read_cycle_ = false;
  bool reads_lazily_ = false;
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
