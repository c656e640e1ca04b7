#include "front_ends/hdl/verilog_text.h"

#include <algorithm>
#include <filesystem>

#include "front_ends/hdl/design_source.h"
#include "support/files.h"
#include "support/stopping.h"
#include "support/text.h"

namespace vgpu {
namespace {

bool is_in_a_word(char letter) {
  return std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '_' || letter == '$' || letter == '`';
}

// Of the comment, string, name, number or operator with which the text starts.
size_t word_length(std::string_view text) {
  const auto through = [&](std::string_view end, size_t from) {
    return std::min(text.find(end, from), text.size() - end.size()) + end.size();
  };
  if (text.starts_with("//")) return through("\n", 2);
  if (text.starts_with("/*")) return through("*/", 2);
  size_t length = 1;
  if (text[0] == '"') {
    while (length < text.size() && text[length] != '"' && text[length] != '\n') length += text[length] == '\\' ? 2 : 1;
    return std::min(length + 1, text.size());
  }
  if (text[0] == '\\') return std::min(text.find_first_of(" \t\n"), text.size());
  if (is_in_a_word(text[0])) return std::ranges::find_if_not(text, is_in_a_word) - text.begin();
  for (const std::string_view symbol : {"<<<=", ">>>=", "<<=", ">>=", "===", "!==", "==", "!=", "<=", ">=",
                                        "++",   "--",   "+=",  "-=",  "*=",  "/=",  "%=", "&=", "|=", "^="}) {
    if (text.starts_with(symbol)) return symbol.size();
  }
  return length;
}

int bracket_change(std::string_view word) {
  return is_among(word, {"(", "[", "{"}) ? 1 : is_among(word, {")", "]", "}"}) ? -1 : 0;
}

// The position after the statement that starts there.
size_t end_of_statement(const auto& words, size_t at) {
  for (int depth = 0; at < words.size();) {
    const std::string& word = words[at++].text;
    const bool closes = is_among(word, {"end", "endcase", "join", "endfunction", "endtask"});
    depth += bracket_change(word) - int{closes} +
             int{is_among(word, {"begin", "case", "casez", "casex", "fork", "function", "task"})};
    if (closes && at + 1 < words.size() && words[at].text == ":") at += 2;
    if (depth <= 0 && (closes || word == ";") && (at == words.size() || words[at].text != "else")) break;
  }
  return at;
}

struct Uses {
  bool is_assigned = false;  // by a blocking assignment
  bool is_read = false;

  void add(const Uses& other) {
    is_assigned |= other.is_assigned;
    is_read |= other.is_read;
  }
};

// A task or a macro may do anything with its argument, and a function too if it has an output.
Uses uses_in(const auto& words, size_t first, size_t end, std::string_view name) {
  Uses uses;
  std::vector<size_t> open;  // brackets
  for (size_t at = first; at < end; ++at) {
    if (const int change = bracket_change(words[at].text); change != 0)
      change > 0 ? open.push_back(at) : open.resize(open.size() - (open.empty() ? 0 : 1));
    if (words[at].text != name) continue;
    int depth = 0;  // The name may have indices and members, and stand in a concatenation.
    for (auto bracket = open.rbegin(); bracket != open.rend() && words[*bracket].text == "{"; ++bracket) ++depth;
    size_t after = at + 1;
    while (after < end && (depth > 0 || is_among(words[after].text, {"[", "."}) || words[after - 1].text == "."))
      depth += bracket_change(words[after++].text);
    const std::string_view next = after < end ? std::string_view(words[after].text) : "";
    const bool is_updated =
        is_among(next, {"<<<=", ">>>=", "<<=", ">>=", "++", "--", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^="}) ||
        (at > first && is_among(words[at - 1].text, {"++", "--"}));
    const bool is_passed = std::ranges::any_of(open, [&](size_t bracket) {
      const std::string_view callee = bracket > first ? std::string_view(words[bracket - 1].text) : "(";
      return words[bracket].text == "(" && is_in_a_word(callee[0]) && callee[0] != '$' &&
             !is_among(callee, {"if", "for", "while", "repeat", "case", "casez", "casex"});
    });
    uses.add({next == "=" || is_updated || is_passed, next != "="});
  }
  return uses;
}

}  // namespace

VerilogText::VerilogText(const std::vector<std::string>& files) {
  for (const std::string& file : files) {
    if (kind_of_file(file) > FileKind::system_verilog || files_.contains(canonical_path(file))) continue;
    const std::string text = read_design_text(file);
    Words& words = files_[canonical_path(file)];
    size_t line = 1;
    for (std::string_view rest = text; !rest.empty();) {
      const std::string_view word = rest.substr(0, word_length(rest));
      const bool is_blank = std::isspace(static_cast<unsigned char>(word[0])) != 0 || word.starts_with("//") ||
                            word.starts_with("/*") || word == "\\";
      if (!is_blank) words.push_back({std::string(word.substr(word[0] == '\\' ? 1 : 0)), line});
      line += std::ranges::count(word, '\n');
      rest.remove_prefix(word.size());
    }
    for (size_t at = 0; at + 2 < words.size(); ++at) note_type(words, at);
    throw_if_stopped();
  }
}

// A parameter's type is taken to be its default. A macro may stand for a type, or for dimensions alone.
void VerilogText::note_type(const Words& words, size_t at) {
  size_t end = at + 2;
  if (words[at].text == "typedef") {
    end = end_of_statement(words, at) - 1;
    size_t unpacked = 0;
    for (int depth = 0; end > at && (depth < 0 || words[end - 1].text == "]");) {
      depth += bracket_change(words[--end].text);
      unpacked += depth == 0 ? 1 : 0;
    }
    if (end > at + 1) types_[words[end - 1].text] = {&words, end - 1, unpacked};
  } else if (words[at].text == "type" && words[at + 2].text == "=") {
    for (int depth = 0; end < words.size() && (depth > 0 || !is_among(words[end].text, {",", ";", ")"}));)
      depth += bracket_change(words[end++].text);
    types_[words[at + 1].text] = {&words, end};
  } else if (words[at].text == "`define") {
    while (end < words.size() && words[end].line == words[at].line) ++end;
    types_["`" + words[at + 1].text] = {&words, end, 0, words[at + 2].text == "["};
  }
}

// With the headers that it includes. If the place lies in no module, all files stand in for it.
VerilogText::Words VerilogText::module_at(const std::string& place) const {
  const size_t colon = place.rfind(':');
  const auto file = files_.find(canonical_path(place.substr(0, colon)));
  const BigInt line = parse_integer(place.substr(colon + 1)).value_or(0);
  Words words;
  for (size_t at = 0, first = 0; file != files_.end() && at < file->second.size(); ++at) {
    const Words& own = file->second;
    if (own[at].text != "endmodule") continue;
    if (own[first].line <= line && line <= own[at].line) words.insert(words.end(), &own[first], &own[at]);
    first = at + 1;
  }
  const bool takes_all = words.empty();
  const bool has_headers = std::ranges::count(words, "`include", &Word::text) != 0;
  for (const auto& [path, own] : files_) {
    if (takes_all || (has_headers && std::ranges::count(own, "endmodule", &Word::text) == 0))
      words.insert(words.end(), own.begin(), own.end());
  }
  return words;
}

// The dimensions of the type that ends before that position. A struct or an enumeration counts as one.
size_t VerilogText::dimensions_before(const Words& words, size_t end, size_t steps) const {
  constexpr size_t most_steps = 16;
  size_t dimensions = 0;
  // In `logic [1:0][7:0] a, b`, the type stands before the other names.
  while (end > 1 && words[end - 1].text == "," && is_in_a_word(words[end - 2].text[0])) end -= 2;
  for (int depth = 0; end > 0 && (depth < 0 || words[end - 1].text == "]");) {
    depth += bracket_change(words[--end].text);
    dimensions += depth == 0 ? 1 : 0;
  }
  if (end == 0 || steps == most_steps || (end > 1 && words[end - 2].text == "`define")) return dimensions;
  const std::string& type = words[end - 1].text;
  if (is_among(type, {"logic", "reg", "wire", "bit", "input", "output", "inout", "var", "signed", "unsigned"}))
    return dimensions;
  if (is_among(type, {"}", "byte", "int", "integer", "shortint", "longint"})) return dimensions + 1;
  const auto named = types_.find(type);
  if (named == types_.end()) return 0;
  const auto& [definition, last, unpacked, is_only_dimensions] = named->second;
  return dimensions + unpacked + dimensions_before(*definition, last, steps + 1) +
         (is_only_dimensions ? dimensions_before(words, end - 1, steps + 1) : 0);
}

bool VerilogText::is_array(const std::string& path, const Net& net) const {
  const Words words = module_at(net.source);
  const std::string name = path.substr(path.rfind('.') + 1);
  for (size_t at = 0; at + 1 < words.size(); ++at) {
    if (words[at].text != name) continue;
    // Slang makes one vector of an unpacked array too.
    if (const size_t packed = dimensions_before(words, at, 0); packed + (words[at + 1].text == "[" ? 1 : 0) > 1)
      return true;
  }
  return false;
}

std::set<std::string> VerilogText::module_names() const {
  std::set<std::string> names;
  for (const auto& [path, words] : files_) {
    for (size_t at = 1, conditions = 0; at < words.size(); ++at) {
      conditions += is_among(words[at - 1].text, {"`ifdef", "`ifndef"}) ? 1 : 0;
      conditions -= words[at - 1].text == "`endif" ? 1 : 0;
      if (conditions == 0 && is_among(words[at - 1].text, {"module", "interface", "package"}))
        names.insert(words[at].text);
    }
  }
  return names;
}

std::set<std::string> VerilogText::instantiated_names() const {
  std::set<std::string> names;
  for (const auto& [path, words] : files_) {
    for (size_t at = 2; at < words.size(); ++at) {
      const bool has_instance = is_in_a_word(words[at - 1].text[0]) && is_among(words[at].text, {"(", "["});
      if (is_in_a_word(words[at - 2].text[0]) && (has_instance || words[at - 1].text == "#"))
        names.insert(words[at - 2].text);
    }
  }
  return names;
}

// Functions, tasks and macros count as a part of every block.
bool VerilogText::is_read_where_assigned(const std::string& path, const Net& net) const {
  const Words words = module_at(net.source);
  std::vector<std::string> names = split(path.substr(net.instance ? net.instance->path.size() : 0), '.');
  return std::ranges::any_of(names, [&](const std::string& indexed) {
    const std::string name = indexed.substr(0, indexed.find('['));
    Uses anywhere;
    std::vector<Uses> blocks(1);
    for (size_t at = 0; at < words.size() && !name.empty(); ++at) {
      const std::string& word = words[at].text;
      if (is_among(word, {"always", "always_comb", "always_ff", "always_latch"}))
        blocks.push_back(uses_in(words, at + 1, end_of_statement(words, at), name));
      if (is_among(word, {"function", "task", "`define"}))
        anywhere.add(uses_in(words, at + 2, end_of_statement(words, at), name));
    }
    return std::ranges::any_of(blocks, [&](Uses block) {
      block.add(anywhere);
      return block.is_assigned && block.is_read;
    });
  });
}

}  // namespace vgpu
