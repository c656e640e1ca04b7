#include "front_ends/hdl/vhdl_text.h"

#include <algorithm>
#include <set>

#include "front_ends/hdl/design_source.h"
#include "support/text.h"

namespace vgpu {
namespace {

using VhdlWords = std::vector<std::string>;

void add_vhdl_words(std::string_view text, VhdlWords& words) {
  const auto is_in_a_name = [](char letter) { return std::isalnum(static_cast<u8>(letter)) != 0 || letter == '_'; };
  while (!text.empty()) {
    const std::string_view closing = text.starts_with("--") ? "\n" : text.starts_with("/*") ? "*/" : "";
    const size_t length = !closing.empty()
                              ? std::min(text.find(closing), text.size() - closing.size()) + closing.size()
                              : std::max<size_t>(std::ranges::find_if_not(text, is_in_a_name) - text.begin(), 1);
    if (closing.empty() && static_cast<u8>(text[0]) > ' ')
      words.push_back(lower_case(std::string(text.substr(0, length))));
    text.remove_prefix(length);
  }
}

// Of the first range before the declaration ends, or else of the types that it names.
void add_directions(const VhdlWords& words, size_t start, size_t steps, std::set<bool>& directions) {
  size_t end = start;
  while (end < words.size() && !is_among(words[end], {";", "to", "downto"})) ++end;
  if (end < words.size() && words[end] != ";") return void(directions.insert(words[end] == "to"));
  const std::set<std::string> named(words.begin() + static_cast<i64>(start), words.begin() + static_cast<i64>(end));
  for (size_t at = 0; at + 2 < words.size() && steps < 4; ++at) {
    if (words[at] == "subtype" && named.contains(words[at + 1])) add_directions(words, at + 2, steps + 1, directions);
  }
}

}  // namespace

std::optional<bool> is_vhdl_port_ascending(const Netlist& netlist, const std::string& port) {
  VhdlWords words;
  for (const std::string& file : std::set(netlist.files_read.begin(), netlist.files_read.end())) {
    if (kind_of_file(file) == FileKind::vhdl) add_vhdl_words(read_design_text(file), words);
  }
  const std::string top = lower_case(netlist.top);
  const std::string name = lower_case(port);
  std::set<bool> directions;
  bool is_in_top = false;
  for (size_t at = 1; at + 1 < words.size(); ++at) {
    is_in_top =
        (is_in_top && words[at] != "end") || (words[at - 1] == "entity" && words[at] == top && words[at + 1] == "is");
    if (is_in_top && words[at] == name && is_among(words[at + 1], {":", ","})) add_directions(words, at, 0, directions);
  }
  return directions.size() == 1 ? std::optional(*directions.begin()) : std::nullopt;
}

}  // namespace vgpu
