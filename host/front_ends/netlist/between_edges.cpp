#include "front_ends/netlist/between_edges.h"

#include <algorithm>
#include <set>

namespace vgpu {
namespace {

// Adds all that leads to the pins. Only inverters, ANDs and ORs are known to keep the two levels apart.
Reach followed_back(Reach reach, const Propagation& bits) {
  using enum Gate::Kind;
  std::set<Bit> stored;
  for (const Register& reg : bits.gates().registers) stored.insert(reg.output.begin(), reg.output.end());
  std::set<const Gate*> passed_words;
  std::vector<std::pair<std::pair<Bit, bool>, const Cell*>> open(reach.begin(), reach.end());
  while (!open.empty()) {
    const auto [bit, level] = open.back().first;
    const Cell* cell = open.back().second;
    open.pop_back();
    const Gate* gate = bit <= unknown_bit || stored.contains(bit) ? nullptr : bits.driver(bit);
    if (gate == nullptr || (!gate->is_bitwise() && !passed_words.insert(gate).second)) continue;
    const bool inverts = gate->kind == invert || gate->operation == "$logic_not";
    const bool keeps = gate->kind == copy || gate->kind == bit_and || gate->kind == bit_or ||
                       gate->operation == "$logic_and" || gate->operation == "$logic_or";
    if (inverts || keeps) passed_words.erase(gate);
    for (const Bits& input : gate->inputs) {
      for (const Bit own : gate->is_bitwise() ? std::span(input).subspan(bits.position_of(bit), 1) : input) {
        for (const bool own_level : {false, true}) {
          const bool leads = own_level == level ? !inverts : !keeps;
          if (leads && reach.try_emplace({own, own_level}, cell).second) open.push_back({{own, own_level}, cell});
        }
      }
    }
  }
  return reach;
}

bool starts_as_reset(const Register& reg, const Netlist& netlist) {
  for (size_t position = 0; position < reg.async_value.size(); ++position) {
    const auto declared = netlist.initial_values.find(reg.output[position]);
    const bool starts_high = reg.initial.empty() ? declared != netlist.initial_values.end() && declared->second
                                                 : reg.initial[position] == one_bit;
    if (reg.async_value[position] != (starts_high ? one_bit : zero_bit)) return false;
  }
  return true;
}

bool works_on_falling_edge(const Register& reg, const Propagation& bits) {
  bool is_falling = reg.is_falling;
  std::set<Bit> passed;
  for (Bit pin = reg.clock[0]; pin > unknown_bit && passed.insert(pin).second;) {
    const Gate* gate = bits.driver(pin);
    if (gate == nullptr || (gate->kind != Gate::Kind::copy && gate->kind != Gate::Kind::invert)) break;
    is_falling ^= gate->kind == Gate::Kind::invert;
    pin = gate->inputs[0][bits.position_of(pin)];
  }
  return is_falling;
}

}  // namespace

Reach asynchronous_reach(const Propagation& bits, const Netlist& netlist, bool is_before_first_edge) {
  Reach pins;
  for (const Register& reg : bits.gates().registers) {
    Bits own = reg.is_latch ? reg.clock : Bits();
    for (const Bits* controls : {&reg.set, &reg.clear}) own.insert(own.end(), controls->begin(), controls->end());
    if (!reg.async_load.empty() && !(is_before_first_edge && starts_as_reset(reg, netlist)))
      own.push_back(reg.async_load[0]);
    for (const Bit pin : own) pins.try_emplace({pin, true}, reg.cell);
  }
  return followed_back(std::move(pins), bits);
}

Reach falling_edge_reach(const Propagation& bits) {
  Reach pins;
  bool has_rising_edge = false;
  for (const Register& reg : bits.gates().registers) {
    if (reg.is_latch || reg.clock.empty()) continue;
    const bool is_falling = works_on_falling_edge(reg, bits);
    has_rising_edge |= !is_falling;
    for (const Bit pin : is_falling ? reg.next : Bits())
      pins.insert({{{pin, false}, reg.cell}, {{pin, true}, reg.cell}});
  }
  return has_rising_edge ? followed_back(std::move(pins), bits) : Reach();
}

}  // namespace vgpu
