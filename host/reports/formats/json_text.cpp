#include "reports/formats/json_text.h"

#include "support/text.h"

namespace vgpu {
namespace {

std::string plain_text(const Json& value) {
  if (value.is_binary()) return {value.get_binary().begin(), value.get_binary().end()};
  return value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

std::string indented(const Json& value, const std::string& indent) {
  constexpr size_t longest_line = 100;
  if (!value.is_structured()) return plain_text(value);
  std::vector<std::string> parts;
  for (const auto& item : value.items()) {
    parts.push_back((value.is_object() ? plain_text(item.key()) + ": " : "") + indented(item.value(), indent + "  "));
  }
  const char* brackets = value.is_object() ? "{}" : "[]";
  size_t length = 0;
  for (const std::string& part : parts) length += part.size();
  if (const std::string line = length <= longest_line ? join(parts, ", ") : "\n";
      line.size() <= longest_line && line.find('\n') == std::string::npos)
    return brackets[0] + line + brackets[1];
  return fmt::format("{}\n{}  {}\n{}{}", brackets[0], indent, join(parts, ",\n" + indent + "  "), indent, brackets[1]);
}

}  // namespace

Json json_integer(const BigInt& value) {
  const std::string digits = value.str();
  return Json::binary({digits.begin(), digits.end()});
}

Json json_item(const Json& item) {
  const std::string text = indented(item, "    ");
  return Json::binary({text.begin(), text.end()});
}

std::string json_text(const Json& document) { return indented(document, "") + "\n"; }

}  // namespace vgpu
