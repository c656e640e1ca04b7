#include "front_ends/netlist/cell_simulator.h"

#include <algorithm>
#include <utility>

#include "support/flat_map.h"

namespace vgpu::cells {

Simulator::Simulator(const Netlist& netlist, bool is_held, const Bits& cut)
    : cells_(functions_of(netlist)),
      is_held_(is_held),
      bits_(netlist.bits_read, unknown),
      given_(cells_.unmodelled),
      is_given_(netlist.bits_read),
      last_clock_(cells_.storage.size(), high),
      readers_(netlist.bits_read),
      is_awake_(nodes()) {
  std::tie(bits_[zero_bit], bits_[one_bit]) = std::pair(low, high);
  for (const auto& [name, net] : netlist.nets) {
    if (net.is_input) given_.insert(given_.end(), net.bits.begin(), net.bits.end());
  }
  given_.insert(given_.end(), cut.begin(), cut.end());
  for (const Bit bit : given_) is_given_[bit] = true;
  for (const Storage& own : cells_.storage) {
    const auto declared = netlist.initial_values.find(own.output);
    held_.push_back(is_held ? unknown : declared != netlist.initial_values.end() && declared->second ? high : low);
  }
  for (u32 node = 0; node < nodes(); ++node) {
    for (const Bit bit : inputs_of(node)) {
      if (bit > unknown_bit) readers_[bit].push_back(node);
    }
  }
  rank_nodes();
  for (u32 node = 0; node < nodes(); ++node) wake(node);
}

Bits Simulator::inputs_of(u32 node) const {
  if (node < cells_.gates.size()) return {cells_.gates[node].pins.begin(), cells_.gates[node].pins.end()};
  if ((node -= cells_.gates.size()) < cells_.words.size()) return cells_.words[node].inputs;
  const Storage& own = cells_.storage[node - cells_.words.size()];
  Bits bits{own.load.pin, own.loaded, own.set.pin, own.clear.pin};
  if (own.is_latch || is_held_) bits.insert(bits.end(), {own.data, own.enable.pin, own.sync_reset.pin});
  return bits;
}

// The reverse of the order in which a walk along the readers finishes them.
void Simulator::rank_nodes() {
  constexpr u32 unseen = ~u32{0};
  ranks_.assign(nodes(), unseen);
  std::vector<std::pair<u32, bool>> open;  // a node, and whether its readers are done
  for (u32 node = 0; node < nodes(); ++node) open.emplace_back(node, false);
  for (u32 next = nodes(); !open.empty();) {
    const auto [node, is_done] = open.back();
    open.pop_back();
    if (is_done) ranks_[node] = --next;
    if (is_done || ranks_[node] != unseen) continue;
    ranks_[node] = 0;
    open.emplace_back(node, true);
    const size_t word = node - cells_.gates.size();
    const std::span<const Bit> outputs = node < cells_.gates.size() ? std::span(&cells_.gates[node].output, 1)
                                         : word < cells_.words.size()
                                             ? std::span(cells_.words[word].outputs)
                                             : std::span(&cells_.storage[word - cells_.words.size()].output, 1);
    for (const Bit output : outputs) {
      for (const u32 reader : readers_[output]) {
        if (ranks_[reader] == unseen) open.emplace_back(reader, false);
      }
    }
  }
}

void Simulator::wake(u32 node) {
  if (!is_awake_[node]) awake_.push(key_of_pair(ranks_[node], node));
  is_awake_[node] = true;
}

void Simulator::set(Bit bit, Level level) {
  if (bit <= unknown_bit || std::exchange(bits_[bit], level) == level) return;
  for (const u32 reader : readers_[bit]) wake(reader);
}

void Simulator::drive(Bit bit, Level level) {
  if (bit < is_given_.size() && !is_given_[bit]) set(bit, level);
}

// With held inputs a latch that a clock opens passes its data on, and so does every flip-flop.
void Simulator::evaluate(u32 node) {
  if (node < cells_.gates.size()) return drive(cells_.gates[node].output, cells_.gates[node].at(bits_));
  if ((node -= cells_.gates.size()) < cells_.words.size()) {
    const WordFunction& word = cells_.words[node];
    for (size_t index = 0; const Level level : word.at(bits_)) drive(word.outputs[index++], level);
    return;
  }
  const Storage& own = cells_.storage[node -= cells_.words.size()];
  const bool is_opened = is_held_ && own.is_latch && own.enable.is_active(bits_) == unknown;
  const Level value = is_opened                  ? bits_[own.data]
                      : own.is_latch || is_held_ ? own.next(bits_, held_[node])
                                                 : held_[node];
  drive(own.output, own.shown(bits_, value));
}

// A loop that does not come to rest is made unknown.
void Simulator::settle() {
  for (size_t steps = 1; !awake_.empty(); ++steps) {
    if (steps % 4096 == 0) throw_if_stopped();
    const auto node = static_cast<u32>(awake_.top());
    awake_.pop();
    is_awake_[node] = false;
    steps < 256 * nodes() + 100'000 ? evaluate(node)
                                    : void(std::fill(bits_.begin() + unknown_bit, bits_.end(), unknown));
  }
  for (size_t index = 0; index < held_.size() && !is_held_; ++index) {
    if (cells_.storage[index].output > unknown_bit) held_[index] = bits_[cells_.storage[index].output];
  }
}

void Simulator::settle_held(const Given& given) {
  for (const Bit bit : given_) set(bit, given(bit).value_or(unknown));
  settle();
}

void Simulator::set_clocks(Level level) {
  for (const Bit clock : clocks_) set(clock, level);
}

Levels Simulator::next_values() const {
  Levels values;
  for (const Storage& own : cells_.storage) values.push_back(own.shown(bits_, own.next(bits_, held_[values.size()])));
  return values;
}

// Returns whether a flip-flop has had an edge.
bool Simulator::take_edges(const Levels& data, bool ends_cycle) {
  bool has_edge = false;
  for (size_t index = 0; index < held_.size(); ++index) {
    const Storage& own = cells_.storage[index];
    const Level now = own.clock ? own.clock->is_active(bits_) : high;
    const Level before = own.clock ? std::exchange(last_clock_[index], now) : ends_cycle ? low : high;
    if (own.is_latch || before == high || now == low) continue;
    const bool is_certain = before == low && now == high;
    held_[index] = is_certain || data[index] == held_[index] ? data[index] : unknown;
    has_edge |= is_certain;
    wake(cells_.gates.size() + cells_.words.size() + index);
  }
  return has_edge;
}

bool Simulator::run_cycle(const Given& given, Level after_edge) {
  if (std::exchange(has_begun_, true)) {
    const Levels data = next_values();
    set_clocks(after_edge);
    settle();
    take_edges(data, true);
  }
  clocks_.clear();
  for (const Bit bit : given_) {
    if (!given(bit)) clocks_.push_back(bit);
    set(bit, given(bit).value_or(after_edge));
  }
  settle();
  // A gate whose enable has just risen gives its flip-flops a late edge.
  take_edges(next_values(), false);
  settle();
  set_clocks(after_edge == high ? low : high);
  settle();
  const bool has_edge = take_edges(next_values(), false);
  settle();
  return !has_edge;
}

}  // namespace vgpu::cells
