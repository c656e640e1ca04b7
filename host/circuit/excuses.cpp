#include "circuit/excuses.h"

#include <algorithm>

#include "support/text.h"

namespace vgpu {
namespace {

// Takes "[3]" or "[7:0]" off the end of the name, and returns its lowest and its highest index.
std::optional<std::pair<BigInt, BigInt>> take_indices(std::string& name) {
  const size_t open = name.rfind('[');
  if (!name.ends_with(']') || open == std::string::npos) return std::nullopt;
  const std::vector<std::string> ends = split(name.substr(open + 1, name.size() - open - 2), ':');
  const auto left = parse_integer(ends.front());
  const auto right = parse_integer(ends.back());
  if (!left || !right) return std::nullopt;
  name.resize(open);
  return std::minmax(*left, *right);
}

}  // namespace

bool Waiver::names(std::string wire) const {
  if (matches_pattern(pattern, wire)) return true;
  if (const size_t at = wire.rfind('@'); at != std::string::npos && parse_integer(wire.substr(at + 1))) wire.resize(at);
  if (matches_pattern(pattern, wire)) return true;
  const auto own = take_indices(wire);
  if (!own || matches_pattern(pattern, wire)) return own.has_value();
  std::string net = pattern;
  const auto slice = take_indices(net);
  return slice && slice->first <= own->first && own->second <= slice->second && matches_pattern(net, wire);
}

bool Excuses::keep_common(const Excuses& other) {
  const auto is_missing = [&](const Waiver& own) {
    return std::ranges::count(other.waivers, own.pattern, &Waiver::pattern) == 0;
  };
  const bool drops_baseline = baseline && (!other.baseline || other.baseline->first_cycles != baseline->first_cycles);
  if (drops_baseline) baseline.reset();
  return std::erase_if(waivers, is_missing) != 0 || drops_baseline;
}

std::optional<Excuse> Excuses::of(const std::string& probe, const std::vector<std::string>& members,
                                  std::optional<u32> cycle) const {
  Excuse excuse;
  bool is_waived = !members.empty();
  for (const std::string& member : members) {
    const size_t before = excuse.waivers.size();
    for (size_t index = 0; index < waivers.size(); ++index) {
      if (waivers[index].names(member)) excuse.waivers.push_back(index);
    }
    is_waived &= excuse.waivers.size() > before;
  }
  if (is_waived) return excuse;
  if (!baseline) return std::nullopt;
  const auto known = baseline->first_cycles.find(probe);
  return known != baseline->first_cycles.end() && known->second <= cycle.value_or(0) ? std::optional(Excuse())
                                                                                     : std::nullopt;
}

}  // namespace vgpu
