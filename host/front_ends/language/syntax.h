// A gadget as it is written, before any name is looked up. Tokens are views into the Source.
#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "front_ends/language/lexer.h"

namespace vgpu::syntax {

struct Term {
  enum class Kind {
    number,
    name,
    net,        // its operands are the two ends of each [left:right] that follows it
    bit_index,  // checks that its operand is a small constant
    repeat,     // the term before it again, so that [3] is [3:3]
    call,
    unary,
    binary,
    conditional,
  };

  Kind kind;
  Token token;
  size_t operands = 0;
};

// A tree with each term after its operands, so that a sum of a million terms needs no recursion.
struct Expression {
  Token first;
  std::vector<Term> terms;
};

// A wire or a port, perhaps with [left:right] or [left].
struct Reference {
  Token name;
  std::optional<Expression> left;
  std::optional<Expression> right;
};

struct Interval {
  Token open;
  Expression low;
  Expression high;
  Token close;
};

// A bound on k: a decimal number, or constants joined by + - * / where the division is exact.
struct Bound {
  Token first;
  std::vector<std::pair<std::string_view, Expression>> factors;  // each with the operator before it
};

struct Param {
  Token name;
  std::variant<Expression, std::string> value;  // or its syntax error, which does not matter if the value is replaced
};

struct Require {
  Expression condition;
  std::string message;
};

struct Input {
  bool is_secret = false;
  Token name;
  Interval range;
};

struct Let {
  Token name;
  Expression value;
};

struct Wire {
  Token name;
  Interval range;
  Expression value;
};

struct Assert {
  Expression condition;
  std::string text;
};

struct Expect {
  std::vector<Reference> wires;
  Token property;  // uniform, independent or k
  Bound bound;
  std::string text;
};

struct Design {
  struct Setting {
    Token name;
    std::variant<std::string, Expression> value;
  };

  Token name;
  std::vector<std::string> files;
  std::string top;
  std::vector<std::string> include_folders;
  std::vector<std::string> libraries;
  std::vector<Setting> defines;
  std::vector<Setting> params;
};

struct Drive {
  Reference port;
  Expression value;
};

struct Statement {
  Position position;
  std::variant<Param, Require, Input, Let, Wire, Assert, Expect, Design, Drive> form;
};

}  // namespace vgpu::syntax
