// The tokens of one line.
#pragma once

#include <string>
#include <string_view>

#include "front_ends/language/source.h"

namespace vgpu {

struct Token {
  enum class Kind { name, number, string, symbol, end };

  Kind kind = Kind::end;
  std::string_view text;  // a string's is without its quotes
  Position position;

  bool is(std::string_view word) const { return kind != Kind::string && text == word; }
};

class Lexer {
 public:
  explicit Lexer(const Position& line_start) : cursor_(line_start) { take(); }

  const Token& peek() const { return next_; }
  bool at_end() const { return next_.kind == Token::Kind::end; }
  Token take();
  bool accept(std::string_view word);
  Token expect(std::string_view word);
  Token expect(Token::Kind kind, std::string_view what);
  [[noreturn]] void fail_expected(std::string_view what) const;

  // The text from `first` to the last token taken, with blanks reduced to single spaces.
  std::string text_since(const Token& first) const;

 private:
  Token scan();

  Position cursor_;
  Token next_;
  size_t taken_end_ = 0;
};

}  // namespace vgpu
