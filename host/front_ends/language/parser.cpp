#include "front_ends/language/parser.h"

#include <map>

#include "front_ends/language/expression_parser.h"
#include "support/errors.h"
#include "support/text.h"

namespace vgpu {
namespace {

class StatementParser {
 public:
  explicit StatementParser(Lexer& lexer) : lexer_(lexer) {}

  syntax::Statement statement() {
    static const std::map<std::string_view, Form (StatementParser::*)()> statements = {
        {"param", &StatementParser::param},      {"require", &StatementParser::require},
        {"secret", &StatementParser::input},     {"mask", &StatementParser::input},
        {"let", &StatementParser::let},          {"wire", &StatementParser::wire},
        {"assert", &StatementParser::assertion}, {"expect", &StatementParser::expect},
        {"design", &StatementParser::design},    {"drive", &StatementParser::drive}};
    keyword_ = lexer_.expect(Token::Kind::name, "a statement such as param, secret, mask or wire");
    const auto found = statements.find(keyword_.text);
    if (found == statements.end()) {
      std::vector<std::string> known;
      for (const auto& entry : statements) known.emplace_back(entry.first);
      keyword_.position.fail(fmt::format("unknown statement '{}'{}", keyword_.text, suggestion(keyword_.text, known)));
    }
    syntax::Statement parsed{keyword_.position, (this->*found->second)()};
    expect_end();
    return parsed;
  }

 private:
  using Form = decltype(syntax::Statement::form);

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

  syntax::Reference reference() {
    syntax::Reference named{name()};
    if (!lexer_.accept("[")) return named;
    named.left = expression();
    if (lexer_.accept(":")) named.right = expression();
    lexer_.expect("]");
    return named;
  }

  Form param() {
    syntax::Param parsed{name()};
    lexer_.expect("=");
    try {
      parsed.value = expression();
      expect_end();
    } catch (const InputError& error) {
      parsed.value = error.what();
      while (!lexer_.at_end()) lexer_.take();
    }
    return parsed;
  }

  Form require() {
    return syntax::Require{expression(),
                           lexer_.at_end() ? "this requirement is not met" : string("a message in quotes")};
  }

  Form input() { return syntax::Input{keyword_.is("secret"), name(), interval()}; }
  Form let() { return syntax::Let{name(), assigned()}; }
  Form wire() { return syntax::Wire{name(), interval(), assigned()}; }
  Form assertion() { return syntax::Assert{expression(), lexer_.text_since(keyword_)}; }
  Form drive() { return syntax::Drive{reference(), assigned()}; }

  Form expect() {
    const Token first = lexer_.peek();
    syntax::Expect parsed;
    do {
      parsed.wires.push_back(reference());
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
      } else {
        lexer_.fail_expected("top, include, library, define or param");
      }
    }
    if (parsed.top.empty() && !parsed.files[0].ends_with(".json"))
      parsed.name.position.fail("name the design's top module, as in: top splitter");
    return parsed;
  }

  Lexer& lexer_;
  Token keyword_;
};

}  // namespace

std::vector<syntax::Statement> parse(const Source& source) {
  std::vector<syntax::Statement> statements;
  std::string_view rest = source.text;
  for (size_t line = 1; !rest.empty(); ++line) {
    const std::string_view text = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(rest.size(), text.size() + 1));
    Lexer lexer(Position{source.name, text, line, 0});
    if (!lexer.at_end()) statements.push_back(StatementParser(lexer).statement());
  }
  return statements;
}

}  // namespace vgpu
