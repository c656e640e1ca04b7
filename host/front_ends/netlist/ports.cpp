#include "front_ends/netlist/ports.h"

#include <algorithm>
#include <set>
#include <utility>

#include "front_ends/netlist/propagation.h"
#include "front_ends/netlist/steady_state.h"
#include "support/text.h"

namespace vgpu {
namespace {

// The bits from which the pins are reached through wires and inverters alone.
std::set<Bit> roots_of(const Bits& pins, const Propagation& bits) {
  std::set<Bit> passed;
  for (Bit bit : pins) {
    while (passed.insert(bit).second && bits.driver(bit) != nullptr) {
      const Gate& gate = *bits.driver(bit);
      if (gate.kind == Gate::Kind::copy || gate.kind == Gate::Kind::invert) {
        bit = gate.inputs[0][std::ranges::find(gate.output, bit) - gate.output.begin()];
      } else if (gate.operation == "$logic_not" && gate.inputs[0].size() == 1) {
        bit = gate.inputs[0][0];
      }
    }
  }
  return passed;
}

bool has_any(const std::string& name, std::initializer_list<const char*> parts) {
  return std::ranges::any_of(parts,
                             [lower = lower_case(name)](const char* part) { return matches_pattern(part, lower); });
}

// While a reset is active, more registers are constants.
size_t constant_registers(Netlist netlist, const std::set<Bit>& clocks, Bit input, bool level) {
  Circuit circuit;
  Propagation bits(in_steady_state(make_gates(netlist), netlist), netlist, circuit);
  bits.set(input, bits.words().constant(level));
  for (const Bit clock : clocks) bits.set(clock, {Signal::Kind::clock, {}, clock});
  bits.run();
  size_t count = 0;
  for (const Gate& gate : bits.gates().gates) {
    if (gate.kind != Gate::Kind::flip_flop) continue;
    count += std::ranges::count_if(gate.inputs[0],
                                   [&](Bit bit) { return bits.is_known_constant(bit) && !bits.was_pending(bit); });
  }
  return count;
}

void guess_masking(std::vector<Port>& ports) {
  std::map<std::pair<std::string, size_t>, std::vector<Port*>> families;
  for (Port& port : ports) {
    if (port.role != Port::Role::data || has_any(port.name, {"*valid*", "*ready*", "*_en", "*ack*", "*req*"})) continue;
    std::string stem = port.name;
    std::erase_if(stem, [](char letter) { return letter >= '0' && letter <= '9'; });
    port.looks_random = has_any(
        stem, {"r", "z", "r_i", "*rnd*", "*rand*", "*fresh*", "*prng*", "*prd*", "*entropy*", "zmul*", "zinv*"});
    port.looks_shared = !port.looks_random && has_any(stem, {"*share*", "sh_*", "*_sh", "*mask*"});
    if (!port.looks_random) families[{stem, port.width}].push_back(&port);
  }
  for (const auto& [key, family] : families) {
    for (Port* port : family) {
      port->looks_shared |= family.size() > 1;
      for (size_t index = 0; index < std::min<size_t>(family.size(), 8); ++index) {
        if (family[index] != port) port->fellow_shares.push_back(family[index]->name);
      }
    }
  }
}

// By bit, one more than the registers on its longest way from the given bits, or 0 if there is no way.
std::vector<u32> depths_from(const Bits& sources, const Propagation& bits, u32 most) {
  std::vector<u32> depths(bits.bit_count());
  std::deque<Bit> open(sources.begin(), sources.end());
  std::vector<u32> word_depths(bits.gates().gates.size());
  for (const Bit bit : sources) depths[bit] = 1;
  for (; !open.empty(); open.pop_front()) {
    const Bit bit = open.front();
    for (const u32 reader : bits.readers(bit)) {
      const Gate& gate = bits.gates().gates[reader];
      const u32 depth = std::min(depths[bit] + (gate.kind == Gate::Kind::flip_flop ? 1 : 0), most + 1);
      if (!gate.is_bitwise() && std::exchange(word_depths[reader], std::max(word_depths[reader], depth)) >= depth)
        continue;
      for (size_t position = 0; position < gate.output.size(); ++position) {
        bool reads_it = !gate.is_bitwise();
        for (size_t which = 0; which < gate.inputs.size() && !reads_it; ++which)
          reads_it = gate.inputs[which][position] == bit && !bits.is_deselected(gate, which, position);
        const Bit output = gate.output[position];
        if (!reads_it || depths[output] >= depth || bits.is_known_constant(output)) continue;
        depths[output] = depth;
        open.push_back(output);
      }
    }
  }
  return depths;
}

}  // namespace

std::optional<std::map<std::string, u32>> latencies_of(const Netlist& netlist, const std::vector<Port>& ports) {
  Netlist copy = netlist;
  Circuit circuit;
  Propagation bits(in_steady_state(make_gates(copy), copy), copy, circuit);
  Bits operands;
  for (InputId input = 0; const Port& port : ports) {
    for (const Bit bit : port.role != Port::Role::output ? netlist.nets.at(port.name).bits : Bits()) {
      bits.set(bit, port.role == Port::Role::clock ? Signal{Signal::Kind::clock, {}, bit}
                    : port.role == Port::Role::reset
                        ? bits.words().constant(port.inactive_level)
                        : Signal{Signal::Kind::data, circuit.input(input++, {0, 1}), 0, bits.words().zero});
      if (port.role == Port::Role::data && !port.looks_random) operands.push_back(bit);
    }
  }
  bits.run();
  for (const Register& reg : bits.gates().registers) {
    // Yosys makes a register of a loop's counter too.
    const auto is_fed_back = [&](Bit bit) {
      return bits[bit].kind == Signal::Kind::pending && !(reg.output.size() == 32 && bits.holds_only_constants(bit));
    };
    if (std::ranges::any_of(reg.output, is_fed_back)) return std::nullopt;
  }
  const std::vector<u32> depths = depths_from(operands, bits, bits.gates().registers.size());
  std::map<std::string, u32> latencies;
  for (const Port& port : ports) {
    for (const Bit bit : port.role == Port::Role::output ? netlist.nets.at(port.name).bits : Bits()) {
      if (depths[bit] != 0) latencies[port.name] = std::max(latencies[port.name], depths[bit] - 1);
    }
  }
  return latencies;
}

bool is_named_like_a_clock(const std::string& name) {
  return has_any(name, {"clk*", "*clk", "clock"}) && name.find("en") == std::string::npos;
}

std::vector<Port> describe_ports(const Netlist& netlist) {
  Netlist copy = netlist;
  Circuit circuit;
  const Propagation bits(in_steady_state(make_gates(copy), copy), copy, circuit);
  Bits clock_pins;
  Bits reset_pins;
  for (const Register& reg : bits.gates().registers) {
    if (!reg.is_latch) clock_pins.insert(clock_pins.end(), reg.clock.begin(), reg.clock.end());
    for (const Bits* pins : {&reg.sync_reset, &reg.async_load, &reg.set, &reg.clear})
      reset_pins.insert(reset_pins.end(), pins->begin(), pins->end());
  }
  const std::set<Bit> to_clock_pins = roots_of(clock_pins, bits);
  const std::set<Bit> to_reset_pins = roots_of(reset_pins, bits);
  std::vector<Port> ports;
  std::set<Bit> clocks;
  for (const auto& [name, net] : netlist.nets) {
    if (!net.is_input && !net.is_output) continue;
    Port& port = ports.emplace_back(Port{name, net.bits.size(), net.is_input ? Port::Role::data : Port::Role::output});
    if (!net.is_input || net.bits.size() != 1) continue;
    // A name such as clk_sel starts like a clock's too, so by its name alone a clock must have a plain one.
    const bool is_plainly_named =
        is_named_like_a_clock(name) && has_any(name, {"*clk", "clock", "clk_i", "clk_in", "clkxci"});
    if (!to_clock_pins.contains(net.bits[0]) && !is_plainly_named) continue;
    port.role = Port::Role::clock;
    clocks.insert(net.bits[0]);
  }
  for (Port& port : ports) {
    if (port.role != Port::Role::data || port.width != 1) continue;
    const Bit bit = netlist.nets.at(port.name).bits[0];
    const bool is_named = has_any(port.name, {"rst*", "*_rst*", "*reset*", "arst*", "srst*", "nrst*", "hrst*"});
    if (!is_named && !to_reset_pins.contains(bit) && !has_any(port.name, {"*zeroize*", "*clear*", "clr*"})) continue;
    const size_t when_low = constant_registers(netlist, clocks, bit, false);
    const size_t when_high = constant_registers(netlist, clocks, bit, true);
    if (when_low == when_high && !is_named) continue;
    port.role = Port::Role::reset;
    port.inactive_level = when_low != when_high
                              ? when_low > when_high
                              : has_any(port.name, {"n*", "*tn", "*_n", "*_ni", "*_b", "*_l", "*xbi"});
  }
  guess_masking(ports);
  std::ranges::stable_sort(ports, {}, &Port::role);
  return ports;
}

}  // namespace vgpu
