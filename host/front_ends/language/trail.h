// The passes of loops and the calls that have led to a statement, and the limits on unrolling.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "front_ends/language/lexer.h"
#include "support/big_int.h"

namespace vgpu {

// An error leaves the trail as it stands, so that whoever catches it can say how it came about.
class Trail {
 public:
  void enter_pass(const Token& variable, const BigInt& value);
  void enter_call(const Token& function);
  void enter_choice(const Token& keyword);
  void enter_import(const Token& what);
  void leave() { steps_.pop_back(); }

  bool is_in_block() const;
  bool is_in_loop_or_call() const;

  // Refuses a loop before its first pass if the last would be beyond the limit.
  void expect_passes(const Token& at, const BigInt& passes) const;
  void spend(const Token& at, size_t steps);

  // What counts against the limits. A design's nodes and random ports do not.
  struct Usage {
    size_t passes = 0;
    size_t steps = 0;
    size_t nodes = 0;
    size_t inputs = 0;
  };
  Usage& usage() { return usage_; }

  // "refresh:20/s[1]:12(i=0 j=1)" for s[1] on line 12, and never the same twice.
  std::string stamped(const std::string& name, const Position& position);

  // For a declaration: stamped only where it may be repeated.
  std::string declared(const std::string& name, const Position& position);

  // " in refresh:20/(i=0 j=1)", or nothing outside loops and calls.
  std::string whereabouts() const;

  // A line for each step, innermost first, to follow an error.
  std::string trace() const;

 private:
  struct Step {
    enum class Kind { pass, call, choice, import };

    Kind kind;
    Token token;
    BigInt value;
  };

  void enter(Step step);
  std::string path_to(const std::string& last) const;
  std::string unique(std::string name);

  std::vector<Step> steps_;
  Usage usage_;
  std::map<std::string, size_t> uses_;
};

// The name as it was written: "s[1]" of a stamped name.
std::string_view unstamped(std::string_view name);

}  // namespace vgpu
