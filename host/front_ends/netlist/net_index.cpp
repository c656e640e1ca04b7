#include "front_ends/netlist/net_index.h"

#include <algorithm>

#include "support/errors.h"
#include "support/text.h"

namespace vgpu {

NetName NetName::parse(const std::string& text) {
  if (const size_t at = text.rfind('@'); at != std::string::npos) {
    const auto cycle = parse_integer(text.substr(at + 1));
    if (cycle && *cycle >= 0 && cycle->bit_length() < 32) {
      NetName name = parse(text.substr(0, at));
      name.cycle = cycle->to_u64();
      return name;
    }
  }
  const size_t open = text.rfind('[');
  if (!text.ends_with(']') || open == std::string::npos) return {text};
  const std::vector<std::string> ends = split(text.substr(open + 1, text.size() - open - 2), ':');
  const auto left = parse_integer(trim(ends.front()));
  const auto right = parse_integer(trim(ends.back()));
  if (ends.size() > 2 || !left || !right || left->bit_length() > 31 || right->bit_length() > 31) return {text};
  return {text.substr(0, open), BitRange{left->to_i64(), right->to_i64()}};
}

std::string NetName::str() const {
  const std::string when = cycle ? fmt::format("@{}", *cycle) : "";
  if (!bits) return path + when;
  return bits->left == bits->right ? fmt::format("{}[{}]{}", path, bits->left, when)
                                   : fmt::format("{}[{}:{}]{}", path, bits->left, bits->right, when);
}

std::string NetIndex::Selected::name_at(size_t position) const {
  return net.bits.size() == 1 ? path : fmt::format("{}[{}]", path, net.index_at(first + position));
}

std::string NetIndex::describe(const std::string& net_name, const Net& net) const {
  return fmt::format("{}.{}{}", name_, net_name, net.source.empty() ? "" : " (" + net.source + ")");
}

const NetIndex::Entry* NetIndex::find(const std::string& path) const {
  auto found = netlist_.nets.find(path);
  if (found == netlist_.nets.end() && netlist_.ignores_case)
    found =
        std::ranges::find(netlist_.nets, lower_case(path), [](const Entry& entry) { return lower_case(entry.first); });
  return found == netlist_.nets.end() ? nullptr : &*found;
}

NetIndex::Selected NetIndex::select(const NetName& wanted) const {
  // The words of an array, and the bits of a split bus, are nets with an index in their names.
  const NetName timeless{wanted.path, wanted.bits};
  const NetName parsed = wanted.bits ? timeless : NetName::parse(wanted.path);
  for (const NetName& form : {NetName{timeless.str()}, NetName{parsed.str()}, parsed}) {
    const Entry* found = find(form.path.substr(name_.size() + 1));
    if (found == nullptr) continue;
    const Net& net = found->second;
    if (!form.bits) return {describe(found->first, net), net, net.bits, name_ + "." + found->first};
    const auto width = static_cast<i64>(net.bits.size());
    const i64 high = net.position_of(form.bits->left);
    const i64 low = net.position_of(form.bits->right);
    if (low < 0 || low > high || high >= width) {
      const i64 top = net.offset + width - 1;
      throw InputError("{} is not within {}, which is declared as [{}:{}]", timeless.str(), describe(found->first, net),
                       net.is_ascending ? net.offset : top, net.is_ascending ? top : net.offset);
    }
    return {describe(timeless.str().substr(name_.size() + 1), net),
            net,
            {net.bits.begin() + low, net.bits.begin() + high + 1},
            name_ + "." + found->first,
            static_cast<size_t>(low)};
  }
  std::vector<std::string> known;
  for (const auto& entry : netlist_.nets) known.push_back(name_ + "." + entry.first);
  throw InputError("the design has no net '{}'{}", parsed.path, suggestion(parsed.path, known));
}

std::optional<NetIndex::Selected> NetIndex::bit_named_like(const Selected& selected) const {
  const NetName parsed = NetName::parse(selected.path);
  const Entry* bus = parsed.bits ? find(parsed.path.substr(name_.size() + 1)) : nullptr;
  for (size_t position = 0; bus != nullptr && position < bus->second.bits.size(); ++position) {
    const Net& net = bus->second;
    Selected bit{describe(bus->first, net), net, {net.bits[position]}, name_ + "." + bus->first, position};
    if (bit.name_at(0) == selected.path) return bit;
  }
  return std::nullopt;
}

std::string NetIndex::net_at(const Bits& candidates) const {
  std::map<Bit, const Entry*> owners;
  for (const auto& entry : netlist_.nets) {
    for (const Bit bit : entry.second.bits) owners.emplace(bit, &entry);
  }
  const auto found = std::ranges::find_if(candidates, [&](Bit bit) { return owners.contains(bit); });
  return found == candidates.end() ? "a net without a name" : describe(owners[*found]->first, owners[*found]->second);
}

std::optional<std::pair<std::string, std::string>> NetIndex::name_of(Bit bit) {
  if (owners_.empty()) {
    owners_.resize(netlist_.bit_count);
    const auto rank = [](const Entry& entry) {
      return std::tuple(!entry.second.is_input, entry.second.is_output, entry.first.size());
    };
    for (const Entry& entry : netlist_.nets) {
      for (size_t position = 0; const Bit own : entry.second.bits) {
        if (owners_[own].first == nullptr || rank(entry) < rank(*owners_[own].first)) owners_[own] = {&entry, position};
        ++position;
      }
    }
    for (const auto& [from, to] : netlist_.links) {
      if (owners_[from].first == nullptr) owners_[from] = owners_[to];
    }
  }
  const auto [entry, position] = owners_[bit];
  if (entry == nullptr) return std::nullopt;
  return std::pair(Selected{"", entry->second, {}, name_ + "." + entry->first}.name_at(position), entry->second.source);
}

}  // namespace vgpu
