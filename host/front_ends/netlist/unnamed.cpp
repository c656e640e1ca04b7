#include "front_ends/netlist/unnamed.h"

#include <fmt/core.h>

#include <algorithm>

namespace vgpu {
namespace {

std::vector<bool> named_bits(const Netlist& netlist) {
  std::vector<bool> is_named(netlist.bit_count);
  for (const auto& [name, net] : netlist.nets) {
    for (const Bit bit : net.bits) is_named[bit] = true;
  }
  // A signal that only enters an instance has the name of that port.
  for (const auto& [from, to] : netlist.links) is_named[from] = is_named[from] || is_named[to];
  return is_named;
}

// The names that Yosys makes up hold paths and counters, which change from one machine to the next.
std::string stem_of(const Cell& cell, const char* pin = ".$out") {
  const size_t made_up = cell.name.starts_with('$') ? 0 : cell.name.find(".$");
  if (made_up == std::string::npos) return cell.name + pin;
  const std::string instance = cell.name.substr(0, made_up == 0 ? 0 : made_up + 1);
  const size_t colon = cell.source.rfind(':');
  return instance + cell.type + (colon == std::string::npos ? "" : cell.source.substr(colon));
}

}  // namespace

std::vector<UnnamedBit> unnamed_bits(const Netlist& netlist, const Gates& gates) {
  std::vector<Bits> outputs(netlist.cells.size());
  const auto add_outputs = [&](const Cell* cell, const Bits& bits) {
    if (cell == nullptr || cell->is_in_library()) return;
    Bits& own = outputs[cell - netlist.cells.data()];
    std::ranges::copy_if(bits, std::back_inserter(own), [&](Bit bit) { return bit < netlist.bits_read; });
  };
  for (const Gate& gate : gates.gates) add_outputs(gate.cell, gate.output);

  const std::vector<bool> is_named = named_bits(netlist);
  std::vector<UnnamedBit> found;
  std::map<std::string, size_t> uses;
  const auto add = [&](const Cell& cell, const Bits& bits) {
    const auto is_unnamed = [&](Bit bit) { return bit > unknown_bit && !is_named[bit]; };
    if (std::ranges::none_of(bits, is_unnamed)) return;
    std::string stem = stem_of(cell);
    if (const size_t use = ++uses[stem]; use > 1) stem += fmt::format(":{}", use);
    for (size_t i = 0; i < bits.size(); ++i) {
      if (is_unnamed(bits[i]))
        found.push_back({bits.size() == 1 ? stem : fmt::format("{}[{}]", stem, i), cell.source, bits[i]});
    }
  };
  for (size_t index = 0; index < outputs.size(); ++index) add(netlist.cells[index], outputs[index]);
  for (const Cell& cell : netlist.library_cells) {
    for (const auto& [port, bits] : cell.ports) add(cell, bits);
  }
  return found;
}

std::vector<UnnamedBit> next_values(const Netlist& netlist, const Propagation& bits, const FanIn& fan_in,
                                    const std::vector<UnnamedBit>& unnamed) {
  std::vector<bool> is_site = named_bits(netlist);
  for (const UnnamedBit& own : unnamed) is_site[own.bit] = true;
  // A wire, an inverter and a multiplexer whose select is fixed show nothing that their input does not.
  const auto origin = [&](Bit bit) {
    for (size_t step = 0; bit > unknown_bit && !is_site[bit] && bits.driver(bit) != nullptr && step < 1000; ++step) {
      const Gate& gate = *bits.driver(bit);
      const size_t position = bits.position_of(bit);
      const auto side = gate.kind == Gate::Kind::multiplex ? fan_in.fixed(gate.inputs[2][position]) : std::nullopt;
      if (!side && gate.kind != Gate::Kind::copy && gate.kind != Gate::Kind::invert) break;
      bit = gate.inputs[side == true ? 1 : 0][position];
    }
    return bit;
  };
  std::vector<UnnamedBit> found;
  for (const Register& reg : bits.gates().registers) {
    const Cell& cell = *reg.cell;
    const std::string stem = (cell.is_in_library() ? cell.library_instance() : stem_of(cell, "")) + ".$next";
    for (size_t i = 0; i < reg.next.size(); ++i) {
      const Bit bit = origin(reg.next[i]);
      const bool is_new = bit > unknown_bit && !is_site[bit];
      is_site[bit] = true;
      const std::string name = reg.next.size() == 1 ? stem : fmt::format("{}[{}]", stem, i);
      found.push_back({is_new ? name : "", cell.source, bit, reg.output[i]});
    }
  }
  return found;
}

}  // namespace vgpu
