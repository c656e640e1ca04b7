#include "reports/formats/nets.h"

#include <set>

#include "support/text.h"

namespace vgpu {
namespace {

using Indices = std::set<i64, std::greater<>>;

// "dut.lane[3].sum[7]" has the texts "dut.lane", ".sum" and "", with an index between each two.
struct IndexedName {
  explicit IndexedName(const WireReport& wire) : texts(1) {
    for (size_t at = 0; at < wire.name.size(); ++at) {
      const size_t close = wire.is_bit && wire.name[at] == '[' ? wire.name.find(']', at) : std::string::npos;
      const auto index =
          close == std::string::npos ? std::nullopt : parse_integer(wire.name.substr(at + 1, close - at - 1));
      if (!index) {
        texts.back() += wire.name[at];
        continue;
      }
      indices.push_back(index->to_i64());
      texts.emplace_back();
      at = close;
    }
  }

  std::vector<std::string> texts;
  std::vector<i64> indices;
};

std::string slices_of(const Indices& indices) {
  constexpr size_t most_slices = 4;
  std::vector<std::string> slices;
  for (auto index = indices.begin(); index != indices.end();) {
    const i64 high = *index;
    i64 low = high;
    while (++index != indices.end() && *index == low - 1) --low;
    slices.push_back(high == low ? std::to_string(high) : fmt::format("{}:{}", high, low));
  }
  if (slices.size() > most_slices) {
    slices.resize(most_slices);
    slices.back() = "...";
  }
  return "[" + join(slices, ",") + "]";
}

}  // namespace

std::vector<NetGroup> by_net(const std::vector<const WireReport*>& wires) {
  std::vector<NetGroup> groups;
  std::vector<std::vector<Indices>> indices;
  std::map<std::tuple<std::vector<std::string>, std::optional<bool>, bool>, size_t> places;
  for (const WireReport* wire : wires) {
    const IndexedName name(*wire);
    const auto [entry, is_new] =
        places.emplace(std::tuple(name.texts, wire->is_independent, wire->is_suspect()), groups.size());
    if (is_new) indices.emplace_back(name.indices.size());
    groups.resize(indices.size());
    groups[entry->second].wires.push_back(wire);
    for (size_t i = 0; i < name.indices.size(); ++i) indices[entry->second][i].insert(name.indices[i]);
  }
  for (const auto& [key, place] : places) {
    const std::vector<std::string>& texts = std::get<0>(key);
    groups[place].name = texts[0];
    for (size_t i = 1; i < texts.size(); ++i) groups[place].name += slices_of(indices[place][i - 1]) + texts[i];
  }
  return groups;
}

}  // namespace vgpu
