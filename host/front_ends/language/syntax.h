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
    net,        // its operands are the two ends of each [left:right] that follows it, and then any @cycle
    bit_index,  // checks that its operand is a small constant
    repeat,     // the term before it again, so that [3] is [3:3]
    call,
    unary,
    binary,
    conditional,
    list,
    element,
    branch,  // comes before the operand that follows its token, one of ? : && ||, which a constant may make needless
  };

  Kind kind;
  Token token;
  size_t operands = 0;
  size_t length = 0;           // of a branch, in terms
  std::vector<Token> members;  // of a net: what follows each [left:right], such as .carry, or an empty token
};

// A tree with each term after its operands, so that a sum of a million terms needs no recursion.
struct Expression {
  Token first;
  std::vector<Term> terms;

  bool is_net() const { return terms.back().kind == Term::Kind::net; }
};

// A name with the indices of an element, or the sizes of an array.
struct Target {
  Token name;
  std::vector<Expression> indices;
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
  Token role;  // secret, mask or public
  Target target;
  Interval range;
};

struct Shares {
  Token name;
  Expression count;
  Interval range;
  Token group;  // sum or xor
  Expression value;
};

struct Assignment {
  Target target;
  Expression value;
  bool makes_wire = false;  // := does, and let does not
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
  std::vector<Expression> wires;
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
  std::string stimulus;
  std::string scope;
  std::string clock;
};

struct Cycles {
  Expression count;
};

struct Pipelined {};

struct Drive {
  Expression port;
  Expression value;
};

struct Output {
  Expression shares;
};

struct Reveal {
  Expression value;
  std::string text;
};

struct Waive {
  std::string pattern;
  std::string reason;
};

struct Import {
  Token what;  // the name of a built-in library, or a string
};

struct Call {
  Expression call;
  std::string text;  // of its arguments
};

struct Return {
  Expression value;
};

struct Statement;
using Block = std::vector<Statement>;

struct For {
  Token name;
  Interval range;
  Block body;
};

struct If {
  Expression condition;
  Block body;
  Block otherwise;
};

struct Function {
  Token name;
  std::vector<Token> parameters;
  Block body;
};

struct Statement {
  Token first;
  std::variant<Param, Require, Input, Shares, Assignment, Wire, Assert, Expect, Design, Cycles, Pipelined, Drive,
               Output, Reveal, Waive, Import, Call, Return, For, If, Function>
      form;
};

}  // namespace vgpu::syntax
