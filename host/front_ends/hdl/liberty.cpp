#include "front_ends/hdl/liberty.h"

#include <algorithm>
#include <set>

#include "front_ends/hdl/design_source.h"
#include "support/errors.h"
#include "support/stopping.h"
#include "support/text.h"

namespace vgpu {
namespace {

// `kind (names) { attribute : value; ... }`
struct Group {
  std::string kind;
  std::vector<std::string> names;
  std::map<std::string, std::string, std::less<>> attributes;
  std::vector<Group> groups;

  std::string operator[](std::string_view attribute) const {
    const auto found = attributes.find(attribute);
    return found == attributes.end() ? "" : found->second;
  }
};

class LibertyParser {
 public:
  LibertyParser(std::string_view text, const std::string& path) : text_(text), path_(path) {}

  Group file() {
    Group all;
    read_body(all, 0);
    if (!at_end()) fail("this } closes nothing");
    return all;
  }

 private:
  static constexpr size_t depth_of_pins = 3;  // within the file, a library and a cell
  static constexpr size_t deepest = 100;

  [[noreturn]] void fail(std::string_view problem) const {
    throw InputError("{}:{}: this is not a Liberty file that can be read: {}", path_,
                     std::ranges::count(text_.substr(0, at_), '\n') + 1, problem);
  }

  void skip_past(std::string_view end) {
    const size_t found = text_.find(end, at_);
    at_ = found == std::string_view::npos ? text_.size() : found + end.size();
  }

  // Skips spaces and comments first.
  bool at_end() {
    while ((at_ = std::min(text_.find_first_not_of(" \t\n\\", at_), text_.size())) < text_.size()) {
      const std::string_view next = text_.substr(at_, 2);
      if (next != "/*" && next != "//") return false;
      at_ += 2;
      skip_past(next == "/*" ? "*/" : "\n");
    }
    return true;
  }

  bool take(char symbol) {
    const bool is_there = !at_end() && text_[at_] == symbol;
    at_ += is_there ? 1 : 0;
    return is_there;
  }

  // A string, or else all up to one of the ends.
  std::string value(std::string_view ends) {
    const bool is_quoted = take('"');
    const size_t end = text_.find_first_of(is_quoted ? "\"" : ends, at_);
    if (end == std::string_view::npos) fail("it ends too early");
    std::string found(text_.substr(at_, end - at_));
    at_ = end + (is_quoted ? 1 : 0);
    if (!is_quoted) found.resize(std::min({found.find("/*"), found.find("//"), found.size()}));
    std::erase_if(found, [](char letter) { return letter == '\\' || letter == '\n'; });
    return trim(found);
  }

  void read_body(Group& group, size_t depth) {
    if (depth > deepest) fail("its groups nest too deeply");
    if (depth < depth_of_pins) throw_if_stopped();
    while (!at_end() && text_[at_] != '}') {
      if (take(';')) continue;
      Group inner{value(" \t\n:(){};")};
      if (take(':')) {
        group.attributes[inner.kind] = value(";\n}");
        continue;
      }
      if (inner.kind.empty() || !take('(')) fail("an attribute or a group should begin here");
      while (!take(')')) {
        if (!take(',')) inner.names.push_back(value(",)"));
      }
      if (take('{')) {
        read_body(inner, depth + 1);
        if (!take('}')) fail("it ends too early");
      }
      if (depth < depth_of_pins) group.groups.push_back(std::move(inner));
    }
  }

  std::string_view text_;
  const std::string& path_;
  size_t at_ = 0;
};

// Why a cell is not modelled, as it reads after "it".
struct Unmodelled {
  std::string cause;
};

class CellWriter {
 public:
  explicit CellWriter(const Group& cell) : cell_(cell) {
    for (const Group& group : cell.groups) {
      const bool has_value = group["direction"] != "internal" || !group["function"].empty();
      if ((group.kind == "pin" && has_value) || group.kind == "ff" || group.kind == "latch")
        signals_.insert(group.names.begin(), group.names.end());
    }
  }

  // Throws Unmodelled.
  std::string text() const {
    std::string body;
    for (const Group& group : cell_.groups) {
      if (group.kind == "bus" || group.kind == "bundle" || group.kind.ends_with("_bank"))
        throw Unmodelled{"has a " + group.kind};
      if (group.kind == "pin") body += pins(group);
      if (group.kind == "ff") body += storage(group, flip_flop(group));
      if (group.kind == "latch") body += storage(group, latch(group));
    }
    return fmt::format("cell (\"{}\") {{\n{}}}\n", cell_.names[0], body);
  }

 private:
  std::string function(std::string_view attribute, const std::string& expression) const {
    std::string words = expression;
    std::ranges::replace_if(
        words, [](char letter) { return std::string_view("!'^*&+|()\t").find(letter) != std::string_view::npos; }, ' ');
    const bool has_table = std::ranges::count(cell_.groups, "statetable", &Group::kind) != 0;
    for (const std::string& word : split(words, ' ')) {
      if (word.empty() ? !expression.empty() : word == "0" || word == "1" || signals_.contains(word)) continue;
      throw Unmodelled{has_table      ? "has only a statetable"
                       : word.empty() ? fmt::format("lacks a {}", attribute)
                                      : fmt::format("has a {} that reads the unknown '{}'", attribute, word)};
    }
    return fmt::format(" {} : \"{}\";", attribute, expression);
  }

  std::string pins(const Group& pin) const {
    const std::string direction = pin["direction"];
    if (direction == "internal" && pin["function"].empty()) return "";
    if (direction != "input" && direction != "output" && direction != "internal")
      throw Unmodelled{"has a pin that is neither an input nor an output"};
    if (!pin["three_state"].empty()) throw Unmodelled{"has a tri-state output"};
    std::string text;
    for (const std::string& name : pin.names) {
      text += fmt::format("pin (\"{}\") {{ direction : {};{} }}\n", name, direction,
                          direction == "input" ? "" : function("function", pin["function"]));
    }
    return text;
  }

  static std::string storage(const Group& group, const std::string& body) {
    if (group.names.size() != 2) throw Unmodelled{fmt::format("has a {} without two names", group.kind)};
    if (!group["clocked_on_also"].empty() || !group["enable_also"].empty()) throw Unmodelled{"has two clocks"};
    return fmt::format("{} (\"{}\", \"{}\") {{{} }}\n", group.kind, group.names[0], group.names[1], body);
  }

  std::string flip_flop(const Group& group) const {
    std::string body = function("clocked_on", group["clocked_on"]) + function("next_state", group["next_state"]);
    for (const char* control : {"clear", "preset"}) {
      if (!group[control].empty()) body += function(control, group[control]);
    }
    return body;
  }

  // Yosys 0.23 miswires a latch's clear and preset, so they become part of its enable and its data here.
  std::string latch(const Group& group) const {
    std::string enable = group["enable"];
    std::string data = group["data_in"];
    function("data_in", data);
    function("enable", enable);
    if (!group["clear"].empty() && !group["preset"].empty()) throw Unmodelled{"is a latch with both clear and preset"};
    for (const auto& [control, effect] : {std::pair("clear", "&!"), std::pair("preset", "|")}) {
      if (group[control].empty()) continue;
      enable = fmt::format("({})|({})", enable, group[control]);
      data = fmt::format("({}){}({})", data, effect, group[control]);
    }
    return function("enable", enable) + function("data_in", data);
  }

  const Group& cell_;
  std::set<std::string> signals_;
};

}  // namespace

Liberty read_liberty(const std::vector<std::string>& paths) {
  Liberty liberty;
  std::vector<std::string> texts;
  std::map<std::string, size_t> positions;
  for (const std::string& path : paths) {
    const Group file = LibertyParser(read_design_text(path), path).file();
    if (std::ranges::count(file.groups, "library", &Group::kind) == 0)
      throw InputError("'{}' is not a Liberty file: it has no library group", path);
    for (const Group& library : file.groups) {
      for (const Group& cell : library.groups) {
        if (cell.kind != "cell" || cell.names.size() != 1) continue;
        const auto [position, is_new] = positions.emplace(cell.names[0], texts.size());
        if (is_new) texts.emplace_back();
        try {
          texts[position->second] = CellWriter(cell).text();
          liberty.left_out.erase(cell.names[0]);
        } catch (const Unmodelled& unmodelled) {
          texts[position->second].clear();
          liberty.left_out[cell.names[0]] = unmodelled.cause;
        }
      }
    }
  }
  liberty.text = fmt::format("library (cells) {{\n{}}}\n", join(texts, ""));
  return liberty;
}

}  // namespace vgpu
