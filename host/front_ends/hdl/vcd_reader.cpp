#include "front_ends/hdl/vcd_reader.h"

#include <charconv>

#include "support/errors.h"
#include "support/text.h"

namespace vgpu {
namespace {

constexpr size_t longest_vcd_word = size_t{1} << 24;
constexpr size_t deepest_scope = 1000;

std::optional<u64> decimal_of(std::string_view text) {
  u64 number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  return error == std::errc() && end == text.end() ? std::optional(number) : std::nullopt;
}

std::string unescaped(const std::string& name) { return name.substr(name.starts_with('\\') ? 1 : 0); }

}  // namespace

void VcdReader::fail(std::string_view problem) const { throw InputError("{}:{}: {}", path_, line_, problem); }

// The format is ASCII, so UTF-16 and UTF-32 only add zeros, and a byte-order mark has no byte of ASCII.
bool VcdReader::read_word(std::string& word) {
  word.clear();
  while (!rest_.empty() || !(rest_ = file_.next()).empty()) {
    const u8 letter = rest_[0];
    if (letter != 0 && letter <= ' ' && !word.empty()) break;
    rest_.remove_prefix(1);
    line_ += letter == '\n' ? 1 : 0;
    if (letter > ' ' && (letter < 0x80 || !word.empty())) word.push_back(static_cast<char>(letter));
    if (word.size() > longest_vcd_word) fail("this word is too long for a VCD");
  }
  return !word.empty();
}

// Of a long comment only the start is kept.
std::vector<std::string> VcdReader::words_up_to_end() {
  constexpr size_t most_words = 16;
  std::vector<std::string> words;
  while (read_word(word_) && word_ != "$end") {
    if (words.size() < most_words) words.push_back(word_);
  }
  return words;
}

// The name may have its indices attached, and those of an array's word before them.
VcdReader::Variable VcdReader::variable_of(const std::vector<std::string>& words) const {
  const std::optional<u64> width = words.size() >= 4 ? decimal_of(words[1]) : std::nullopt;
  if (!width) fail("a $var has a type, a width, a code and a name");
  const NetName name = NetName::parse(unescaped(join({words.begin() + 3, words.end()}, "")));
  return {words[2], *width, name.path, name.bits, words[0] == "integer"};
}

void VcdReader::read_declarations(const std::function<void(const std::string&, const Variable&)>& visit) {
  std::string scope;
  std::vector<size_t> outer_lengths;
  while (read_word(word_)) {
    if (!word_.starts_with('$'))
      fail("this is not a VCD, whose declarations start with $; convert FST, FSDB or WLF files first");
    const std::string keyword = word_;
    const std::vector<std::string> words = words_up_to_end();
    if (keyword == "$enddefinitions") return;
    if (keyword == "$timescale") time_scale_ = join(words, "");
    if (keyword == "$var") visit(scope, variable_of(words));
    if (keyword == "$scope") {
      if (words.empty() || outer_lengths.size() == deepest_scope || scope.size() > longest_vcd_word)
        fail("this $scope has no name, or lies too deep");
      outer_lengths.push_back(scope.size());
      scope += (scope.empty() ? "" : ".") + unescaped(words.back());
    }
    if (keyword != "$upscope") continue;
    if (outer_lengths.empty()) fail("this $upscope has no scope to close");
    scope.resize(outer_lengths.back());
    outer_lengths.pop_back();
  }
  fail("the file ends before $enddefinitions, so it is no VCD or is cut short");
}

std::optional<VcdReader::Change> VcdReader::next_change() {
  while (read_word(word_)) {
    const std::string_view tail = std::string_view(word_).substr(1);
    switch (word_[0]) {
      case '#':
        if (decimal_of(tail) < time_) fail("this time is no number, or lies before the last one");
        time_ = *decimal_of(tail);
        break;
      case '$':
        if (word_ == "$dumpoff" && !gap_) gap_ = time_;
        if (word_ == "$comment") words_up_to_end();
        break;
      case 'b':
      case 'B':
        return read_word(code_) ? std::optional(Change{time_, code_, tail}) : std::nullopt;
      case 'r':
      case 'R':
      case 's':
      case 'S':
        return read_word(code_) ? std::optional(Change{time_, code_, "x"}) : std::nullopt;
      default:
        if (std::string_view("01xXzZuUwWlLhH-").find(word_[0]) == std::string_view::npos)
          fail("this is no change of a value");
        if (!tail.empty()) return Change{time_, tail, std::string_view(word_).substr(0, 1)};
        return read_word(code_) ? std::optional(Change{time_, code_, word_}) : std::nullopt;
    }
  }
  return std::nullopt;
}

std::string VcdReader::describe(u64 time) const {
  const size_t digits = std::min(time_scale_.find_first_not_of("0123456789"), time_scale_.size());
  const std::optional<u64> scale = decimal_of(time_scale_.substr(0, digits));
  if (!scale || *scale == 1) return trim(fmt::format("{} {}", time, time_scale_.substr(digits, 8)));
  return fmt::format("{} {} (#{})", BigInt(time) * *scale, time_scale_.substr(digits, 8), time);
}

}  // namespace vgpu
