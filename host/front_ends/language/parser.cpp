#include "front_ends/language/parser.h"

#include <map>

#include "front_ends/language/expression_parser.h"
#include "support/errors.h"
#include "support/text.h"

namespace vgpu {
namespace {

// `end := 1` and `output[0] := 1` assign to names that are also words of the language.
bool is_assignment(Lexer line) {
  if (line.take().kind != Token::Kind::name) return false;
  for (int depth = 0; !line.at_end() && (depth > 0 || line.peek().is("["));) {
    const Token token = line.take();
    depth += token.is("[") ? 1 : token.is("]") ? -1 : 0;
  }
  return line.peek().is(":=");
}

// The word that closes a block, if the line is one.
bool is_closing(const Lexer& line) { return (line.peek().is("end") || line.peek().is("else")) && !is_assignment(line); }

// Whether the line is one call, and nothing else.
bool is_one_call(Lexer line) {
  line.take();
  if (!line.accept("(")) return false;
  for (int depth = 1; depth > 0 && !line.at_end();) {
    const Token token = line.take();
    depth += token.is("(") ? 1 : token.is(")") ? -1 : 0;
  }
  return line.at_end();
}

class StatementParser {
 public:
  StatementParser(Lexer& lexer, size_t depth) : lexer_(lexer), depth_(depth) {}

  syntax::Statement statement() {
    keyword_ = lexer_.peek();
    syntax::Statement parsed{keyword_, is_assignment(lexer_) ? assignment() : keyword_statement()};
    expect_end();
    return parsed;
  }

 private:
  using Form = decltype(syntax::Statement::form);

  Form keyword_statement() {
    using Self = StatementParser;
    static const std::map<std::string_view, Form (Self::*)()> statements = {
        {"param", &Self::param},   {"require", &Self::require}, {"secret", &Self::input},     {"mask", &Self::input},
        {"public", &Self::input},  {"shares", &Self::shares},   {"let", &Self::let},          {"wire", &Self::wire},
        {"expect", &Self::expect}, {"design", &Self::design},   {"assert", &Self::assertion}, {"drive", &Self::drive},
        {"output", &Self::output}, {"import", &Self::import},   {"return", &Self::result},    {"for", &Self::loop},
        {"if", &Self::choice},     {"def", &Self::function},    {"cycles", &Self::cycles}};
    const Lexer line = lexer_;
    lexer_.expect(Token::Kind::name, "a statement such as param, secret, mask or wire");
    // These two words came later, and an earlier gadget may call functions of those names.
    if (keyword_.is("reveal") && !is_one_call(line)) return reveal();
    if (keyword_.is("waive") && !lexer_.peek().is("(")) return waive();
    if (const auto found = statements.find(keyword_.text); found != statements.end()) return (this->*found->second)();
    if (keyword_.is("pipelined") && lexer_.at_end()) return syntax::Pipelined();
    if (is_closing(line)) keyword_.position.fail(fmt::format("this '{}' has no block to close", keyword_.text));
    if (const Token open = lexer_.peek(); open.is("("))
      return syntax::Call{parse_reference(lexer_ = line), lexer_.text_since(open)};
    if (lexer_.peek().is("=") || lexer_.peek().is("["))
      keyword_.position.fail("assign with := to make a wire, or with let to make none");
    std::vector<std::string> known{"else", "end", "pipelined", "reveal", "waive"};
    for (const auto& entry : statements) known.emplace_back(entry.first);
    keyword_.position.fail(fmt::format("unknown statement '{}'{}", keyword_.text, suggestion(keyword_.text, known)));
  }

  // The lines after this one, up to an `end` or an `else`.
  syntax::Block block() {
    expect_end();
    if (depth_ == max_block_depth) keyword_.position.fail(fmt::format("blocks nest deeper than {}", max_block_depth));
    syntax::Block statements;
    while (lexer_.skip_line_ends()) {
      if (is_closing(lexer_)) return statements;
      statements.push_back(StatementParser(lexer_, depth_ + 1).statement());
    }
    keyword_.position.fail(fmt::format("this '{}' has no 'end'", keyword_.text));
  }

  Token name() { return lexer_.expect(Token::Kind::name, "a name"); }
  std::string string(std::string_view what) { return std::string(lexer_.expect(Token::Kind::string, what).text); }
  syntax::Expression expression() { return parse_expression(lexer_); }

  void expect_end() const {
    if (!lexer_.at_end()) lexer_.fail_expected("the end of the line");
  }

  syntax::Expression assigned() {
    lexer_.expect("=");
    return expression();
  }

  syntax::Interval interval() {
    lexer_.expect("in");
    const Token open = lexer_.peek();
    if (!lexer_.accept("[") && !lexer_.accept("(")) lexer_.fail_expected("a range such as [0, q)");
    syntax::Interval range{open, expression()};
    lexer_.expect(",");
    range.high = expression();
    if (!lexer_.peek().is("]") && !lexer_.peek().is(")")) lexer_.fail_expected("']' or ')'");
    range.close = lexer_.take();
    return range;
  }

  syntax::Target target() {
    syntax::Target named{name()};
    while (lexer_.accept("[")) {
      named.indices.push_back(expression());
      lexer_.expect("]");
    }
    return named;
  }

  Form param() {
    syntax::Param parsed{name()};
    lexer_.expect("=");
    const Lexer start = lexer_;
    try {
      parsed.value = expression();
      expect_end();
    } catch (const InputError& error) {
      parsed.value = error.what();
      lexer_ = start;  // an open list has run into later lines
      while (!lexer_.at_end()) lexer_.take();
    }
    return parsed;
  }

  Form require() {
    return syntax::Require{expression(),
                           lexer_.at_end() ? "this requirement is not met" : string("a message in quotes")};
  }

  Form input() { return syntax::Input{keyword_, target(), interval()}; }
  Form let() { return syntax::Assignment{target(), assigned()}; }
  Form wire() { return syntax::Wire{name(), interval(), assigned()}; }
  Form assertion() { return syntax::Assert{expression(), lexer_.text_since(keyword_)}; }
  Form drive() { return syntax::Drive{parse_reference(lexer_), assigned()}; }
  Form cycles() { return syntax::Cycles{expression()}; }
  Form output() { return syntax::Output{expression()}; }
  Form result() { return syntax::Return{expression()}; }

  Form reveal() {
    const Token first = lexer_.peek();
    return syntax::Reveal{expression(), lexer_.text_since(first)};
  }

  Form waive() {
    syntax::Waive parsed{string("a pattern of probes in quotes"), string("the reason in quotes")};
    if (trim(parsed.reason).empty()) keyword_.position.fail("a waiver needs a reason");
    return parsed;
  }

  Form import() {
    if (lexer_.peek().kind == Token::Kind::string) return syntax::Import{lexer_.take()};
    return syntax::Import{lexer_.expect(Token::Kind::name, "a library such as masking, or a path in quotes")};
  }

  Form assignment() {
    syntax::Assignment parsed{.target = target(), .makes_wire = true};
    lexer_.expect(":=");
    parsed.value = expression();
    return parsed;
  }

  Form shares() {
    syntax::Shares parsed{name()};
    if (!lexer_.accept("[")) lexer_.fail_expected("the number of shares, as in a[3]");
    parsed.count = expression();
    lexer_.expect("]");
    parsed.range = interval();
    if (!lexer_.peek().is("sum") && !lexer_.peek().is("xor")) lexer_.fail_expected("'sum' or 'xor'");
    parsed.group = lexer_.take();
    parsed.value = expression();
    return parsed;
  }

  Form loop() {
    syntax::For parsed{name(), interval(), block()};
    lexer_.expect("end");
    return parsed;
  }

  Form choice() {
    syntax::If parsed{expression(), block()};
    if (lexer_.accept("else")) parsed.otherwise = block();
    lexer_.expect("end");
    return parsed;
  }

  Form function() {
    syntax::Function parsed{name()};
    lexer_.expect("(");
    while (parsed.parameters.empty() ? !lexer_.peek().is(")") : lexer_.accept(",")) parsed.parameters.push_back(name());
    lexer_.expect(")");
    parsed.body = block();
    lexer_.expect("end");
    return parsed;
  }

  Form expect() {
    const Token first = lexer_.peek();
    syntax::Expect parsed;
    do {
      parsed.wires.push_back(parse_reference(lexer_));
    } while (lexer_.accept(","));
    parsed.property = lexer_.peek();
    if (lexer_.accept("k")) {
      lexer_.expect("<=");
      parsed.bound = parse_bound(lexer_);
    } else if (!lexer_.accept("uniform") && !lexer_.accept("independent")) {
      lexer_.peek().position.fail("expected 'k <= ...', 'uniform' or 'independent'" +
                                  suggestion(lexer_.peek().text, {"uniform", "independent"}));
    }
    parsed.text = lexer_.text_since(first);
    return parsed;
  }

  Form design() {
    const auto path = [&] { return string("a path in quotes"); };
    const auto has_string = [&] { return lexer_.peek().kind == Token::Kind::string; };
    syntax::Design parsed{name()};
    lexer_.expect("=");
    do {
      parsed.files.push_back(path());
    } while (lexer_.accept(",") || has_string());
    while (!lexer_.at_end()) {
      if (lexer_.accept("top")) {
        parsed.top = has_string() ? lexer_.take().text : name().text;
      } else if (lexer_.accept("include")) {
        parsed.include_folders.push_back(path());
      } else if (lexer_.accept("library")) {
        parsed.libraries.push_back(path());
      } else if (lexer_.accept("define")) {
        parsed.defines.push_back({name(), "1"});
        if (!lexer_.accept("=")) continue;
        auto& value = parsed.defines.back().value;
        has_string() ? value = string("") : value = expression();
      } else if (lexer_.accept("param")) {
        parsed.params.push_back({name(), assigned()});
      } else if (parsed.stimulus.empty() && lexer_.accept("stimulus")) {
        parsed.stimulus = path();
        lexer_.expect("scope");
        parsed.scope = string("the design's instance in quotes, as in \"bench.dut\"");
        if (lexer_.accept("clock")) parsed.clock = string("the clock's name in quotes");
        if (parsed.stimulus.empty() || parsed.scope.empty())
          parsed.name.position.fail("a stimulus needs a file and a scope");
      } else {
        lexer_.fail_expected("top, include, library, define, param or stimulus");
      }
    }
    if (parsed.top.empty() && !parsed.files[0].ends_with(".json"))
      parsed.name.position.fail("name the design's top module, as in: top splitter");
    return parsed;
  }

  Lexer& lexer_;
  size_t depth_;
  Token keyword_;
};

}  // namespace

syntax::Block parse(const Source& source) {
  syntax::Block statements;
  Lexer lexer(Position{source.name}, source.text);
  while (lexer.skip_line_ends()) statements.push_back(StatementParser(lexer, 0).statement());
  return statements;
}

}  // namespace vgpu
