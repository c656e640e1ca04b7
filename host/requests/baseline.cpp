#include "requests/baseline.h"

#include <nlohmann/json.hpp>

#include "front_ends/hdl/design_source.h"
#include "support/errors.h"

namespace vgpu {
namespace {

// A secret may have thousands of digits, which the parser refuses. No such number is needed here.
void drop_long_numbers(std::string& text) {
  constexpr size_t most_digits = 18;
  bool is_in_string = false;
  for (size_t at = 0, digits = 0; at < text.size(); ++at) {
    digits = !is_in_string && text[at] >= '0' && text[at] <= '9' ? digits + 1 : 0;
    if (digits > most_digits) text[at] = ' ';
    if (text[at] == '"') is_in_string = !is_in_string;
    if (text[at] == '\\') ++at;
  }
}

}  // namespace

Baseline read_baseline(const std::string& path) try {
  using Json = nlohmann::json;
  constexpr int depth_of_a_wire = 2;
  std::string text = read_design_text(path);
  drop_long_numbers(text);
  // What lies below a wire's own fields is not kept.
  const Json report = Json::parse(text, [](int depth, Json::parse_event_t event, const Json&) {
    return depth <= depth_of_a_wire ||
           (event != Json::parse_event_t::array_start && event != Json::parse_event_t::object_start);
  });
  if (report.at("format") != 1 || !report.at("wires").is_array())
    throw InputError("the baseline '{}' is not a report of format 1", path);
  Baseline baseline{path, report.value("model", "")};
  baseline.gadget = report.value(Json::json_pointer("/subject/name"), "");
  for (const Json& wire : report.at("wires")) {
    if (!wire.value("secret_independent", true)) baseline.first_cycles[wire.at("name")] = wire.value("cycle", u32{0});
  }
  return baseline;
} catch (const nlohmann::json::exception& error) {
  throw InputError("the baseline '{}' is not a report that --json has written: {}", path,
                   std::string(error.what()).substr(0, 200));
}

}  // namespace vgpu
