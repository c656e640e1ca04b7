#include "front_ends/netlist/makers.h"

#include <algorithm>

#include "front_ends/netlist/timeline.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

// By bit: whether it reaches an output of the top module or a register, or is part of one.
std::vector<bool> used_bits(const Netlist& netlist, const Propagation& bits) {
  std::vector<bool> is_used(bits.bit_count());
  std::vector<bool> is_followed(bits.gates().gates.size());
  Bits open;
  const auto use = [&](Bit bit) {
    if (!is_used[bit]) open.push_back(bit);
    is_used[bit] = true;
  };
  for (const auto& entry : netlist.nets) {
    if (entry.second.is_output) std::ranges::for_each(entry.second.bits, use);
  }
  for (const Register& reg : bits.gates().registers) {
    for (const Bits* pins : {&reg.output, &reg.kept, &reg.next}) std::ranges::for_each(*pins, use);
  }
  while (!open.empty()) {
    const Bit bit = open.back();
    open.pop_back();
    const Gate* gate = bits.driver(bit);
    if (gate == nullptr || is_followed[gate - bits.gates().gates.data()]) continue;
    is_followed[gate - bits.gates().gates.data()] = !gate->is_bitwise();
    for (const Bits& input : gate->inputs) {
      gate->is_bitwise() && !input.empty() ? use(input[bits.position_of(bit)])
                                           : void(std::ranges::for_each(input, use));
    }
    if (!gate->rows) continue;
    for (const Bits& row : *gate->rows) std::ranges::for_each(row, use);
  }
  return is_used;
}

// Through the ports of instances. Null for an input.
const Cell* cell_that_makes(Bit bit, const Propagation& bits) {
  for (size_t steps = 0; bits.driver(bit) != nullptr && steps < bits.bit_count(); ++steps) {
    if (bits.driver(bit)->cell != nullptr) return bits.driver(bit)->cell;
    bit = bits.driver(bit)->inputs[0][bits.position_of(bit)];
  }
  return nullptr;
}

// A library's cell belongs to the module that holds it.
const Instance* instance_of(const Cell* cell) {
  const Instance* own = cell != nullptr ? cell->instance.get() : nullptr;
  for (const Instance* outer = own; outer != nullptr; outer = outer->parent.get()) {
    if (outer->is_library_cell) own = outer->parent.get();
  }
  return own;
}

// By bit, a hash of its signals in all cycles. It only chooses a name, so a collision does no harm to a verdict.
std::vector<u64> histories_of(const Timeline& timeline) {
  std::vector<u64> histories(timeline.bits().bit_count());
  for (size_t cycle = 0; cycle < timeline.cycles(); ++cycle) {
    throw_if_stopped();
    for (Bit bit = 0; const Signal& signal : timeline.signals_in(cycle)) {
      histories[bit] = scrambled(histories[bit] + key_of_pair(signal.node, signal.index)) + signal.lag;
      ++bit;
    }
  }
  return histories;
}

void add_aliases(const Timeline& timeline, const std::vector<const Site*>& sites, std::vector<Maker>& makers) {
  if (std::ranges::none_of(sites, [](const Site* site) { return site->wire.is_unnamed; })) return;
  const std::vector<u64> histories = histories_of(timeline);
  std::unordered_map<u64, size_t> named;
  for (const bool is_unnamed : {false, true}) {
    for (size_t index = 0; index < sites.size(); ++index) {
      if (sites[index]->bits.size() != 1 || sites[index]->wire.is_unnamed != is_unnamed) continue;
      const u64 key = scrambled(histories[sites[index]->bits[0]]) + makers[index].instance;
      // The nets of the instance itself have the shortest paths among those that its cells drive.
      if (!is_unnamed && (!named.contains(key) || sites[index]->wire.name.size() < sites[named[key]]->wire.name.size()))
        named[key] = index;
      if (is_unnamed && named.contains(key)) makers[index].alias = named[key];
    }
  }
}

}  // namespace

std::vector<Maker> makers_of(const Design& design, const std::vector<const Site*>& sites, u32 first_instance,
                             std::vector<Place>& places) {
  const Propagation& bits = design.timeline().bits();
  const std::vector<bool> is_used = used_bits(design.netlist(), bits);
  std::map<Place, u32> known_places;
  std::unordered_map<const Instance*, u32> instances;
  std::vector<Maker> makers;
  for (const Site* site : sites) {
    const Cell* cell = nullptr;
    for (const Bit bit : site->bits) cell = cell != nullptr ? cell : cell_that_makes(bit, bits);
    const Instance* instance = instance_of(cell);
    const Place place{instance != nullptr ? instance->module : design.netlist().top,
                      cell != nullptr && !cell->source.empty() ? cell->source : site->wire.location};
    const auto [entry, is_new] = known_places.try_emplace(place, places.size());
    if (is_new) places.push_back(place);
    makers.push_back({entry->second, first_instance + instances.try_emplace(instance, instances.size()).first->second,
                      std::ranges::none_of(site->bits, [&](Bit bit) { return is_used[bit]; })});
  }
  add_aliases(design.timeline(), sites, makers);
  return makers;
}

}  // namespace vgpu
