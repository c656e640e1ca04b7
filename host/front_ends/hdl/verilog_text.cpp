#include "front_ends/hdl/verilog_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

namespace vgpu {

size_t verilog_token_length(std::string_view text) {
  const auto up_to = [&](size_t end, size_t more) { return end == std::string_view::npos ? text.size() : end + more; };
  if (text.starts_with("//")) return up_to(text.find('\n'), 0);
  if (text.starts_with("/*")) return up_to(text.find("*/", 2), 2);
  if (text.starts_with('"')) return up_to(text.find_first_of("\"\n", 1), 1);
  if (text.starts_with('\\')) return up_to(text.find_first_of(" \t\n"), 0);
  const auto* const end =
      std::ranges::find_if(text, [](unsigned char c) { return std::isalnum(c) == 0 && c != '_' && c != '$'; });
  return std::max<size_t>(end - text.begin(), 1);
}

void VerilogText::scan(std::string_view text, const std::string& path) {
  std::string_view name;  // the last one outside brackets, if only indices have followed it
  int brackets = 0;
  int head_depth = -1;  // of parentheses in the head of a loop
  for (size_t at = 0; at < text.size();) {
    const std::string_view rest = text.substr(at);
    const std::string_view token = rest.substr(0, verilog_token_length(rest));
    at += token.size();
    if (std::isspace(static_cast<unsigned char>(token[0])) != 0 || token.starts_with("//") || token.starts_with("/*"))
      continue;
    if (token == "primitive" && primitive_location_.empty())
      primitive_location_ = fmt::format("{}:{}", path, std::ranges::count(text.substr(0, at), '\n') + 1);
    if (token == "for") head_depth = 0;
    if (head_depth >= 0 && token == "(") ++head_depth;
    if (head_depth > 0 && token == ")" && --head_depth == 0) head_depth = -1;
    brackets += token == "[" ? 1 : 0;
    if (brackets > 0) {
      brackets -= token == "]" ? 1 : 0;
      continue;
    }
    const bool assigns = (token == "=" && !rest.starts_with("==")) || rest.starts_with("<=");
    if (assigns && !name.empty()) (head_depth > 0 ? in_loop_heads_ : elsewhere_).emplace(name);
    name = std::isalpha(static_cast<unsigned char>(token[0])) != 0 || token[0] == '_' ? token : "";
  }
}

}  // namespace vgpu
