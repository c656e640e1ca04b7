#include "front_ends/hdl/ghdl_repairs.h"

#include <map>
#include <regex>
#include <set>

#include "front_ends/hdl/verilog_text.h"
#include "support/errors.h"
#include "support/text.h"

namespace vgpu {
namespace {

// `with s select y <= ..., d when others;` by y. Made-up names are unique in the whole design.
std::map<std::string, std::string> case_defaults(const std::string& vhdl) {
  std::map<std::string, std::string> defaults;
  std::string target;
  for (const std::string& line : split(vhdl, '\n')) {
    if (line.starts_with("  with ") && line.ends_with(" <=")) target = split(line, ' ').rbegin()[1];
    if (!line.ends_with(" when others;")) continue;
    std::string value = trim(line.substr(0, line.rfind(" when")));
    if (value.starts_with("wrap_")) value.erase(0, 5);  // the top's ports have this prefix in VHDL alone
    // '1', or (7 downto 0 => 'X').
    const u64 width =
        value.starts_with('(') ? parse_integer(split(value.substr(1), ' ')[0]).value_or(0).to_u64() + 1 : 1;
    if (const size_t quote = value.rfind('\''); quote != std::string::npos)
      value = '"' + std::string(width, value[quote - 1]) + '"';
    defaults[target] = value;
  }
  return defaults;
}

// Constants above 32 bits come in quotes, which Verilog reads as text; and a VHDL name may be a word of Verilog.
std::string with_repaired_words(std::string_view line) {
  static const std::set<std::string_view> keywords = {
      "always",     "assign", "automatic", "buf",     "cell",      "config",   "design",  "disable", "edge",
      "event",      "force",  "include",   "initial", "input",     "instance", "integer", "join",    "large",
      "localparam", "medium", "module",    "output",  "parameter", "real",     "reg",     "release", "repeat",
      "signed",     "small",  "table",     "task",    "tri",       "unsigned", "wand",    "wire",    "wor"};
  std::string result;
  bool is_first = true;
  for (std::string_view rest = line; !rest.empty();) {
    const std::string_view token = rest.substr(0, verilog_token_length(rest));
    rest.remove_prefix(token.size());
    const bool starts_statement = is_first && !line.ends_with('(') && !rest.starts_with(" =") &&
                                  !rest.starts_with(" <=") && !rest.starts_with('[');
    if (token.size() > 2 && token[0] == '"' && token.find_first_not_of("\"01XZ") == std::string_view::npos) {
      result += fmt::format("{}'b{}", token.size() - 2, token.substr(1, token.size() - 2));
    } else {
      result += keywords.contains(token) && !starts_statement ? fmt::format("\\{} ", token) : std::string(token);
    }
    is_first &= token == " " || token == "(";
  }
  return result;
}

std::string with_repaired_operation(const std::string& line) {
  constexpr size_t longest_operation = 4000;  // longer lines only concatenate, and std::regex recurses by character
  struct Repair {
    const char* mark;
    std::regex pattern;
    const char* replacement;
  };
  static const Repair repairs[] = {
      {") >> ", std::regex(R"((= \$signed\(\S+\)) >> )"), "$1 >>> "},
      {"; // sdiv", std::regex(R"(= (\S+) / (\S+);)"), "= $$signed($1) / $$signed($2);"},
      {"; // srem", std::regex(R"(= (\S+) % (\S+);)"), "= $$signed($1) % $$signed($2);"},
      {"; // smod", std::regex(R"(= (\S+) % (\S+);)"),
       "= ($$signed($1) % $$signed($2) + $$signed($2) + 65'sd0) % $$signed($2);"},
      {"(abs ", std::regex(R"((\S+) <= std_logic_vector\(abs (\S+)\);)"), "assign $1 = $2 < 0 ? -$2 : $2;"}};
  std::string result = line;
  for (const auto& [mark, pattern, replacement] : repairs) {
    if (line.size() <= longest_operation && result.find(mark) != std::string::npos)
      result = std::regex_replace(result, pattern, replacement);
  }
  return result;
}

}  // namespace

std::vector<std::string> repaired_verilog(const std::string& verilog, const std::string& vhdl) {
  const std::map<std::string, std::string> defaults = case_defaults(vhdl);
  std::vector<std::string> lines;
  for (const std::string& line : split(verilog, '\n')) {
    if (line == "    endcase" && !trim(lines.back()).starts_with("default")) {
      const std::string target = split(trim(lines.back()), ' ').at(1);
      if (!defaults.contains(target)) throw InputError("GHDL has left out the default of a case; use a newer GHDL");
      lines.push_back(with_repaired_words(fmt::format("      default: {} <= {};", target, defaults.at(target))));
    }
    lines.push_back(with_repaired_words(with_repaired_operation(line)));
  }
  return lines;
}

}  // namespace vgpu
