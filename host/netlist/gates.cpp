#include <algorithm>
#include <set>

#include "netlist/gate_builder.h"
#include "support/errors.h"

namespace vgpu {
namespace {

std::string name_of_net_at(const Netlist& netlist, const Cell& cell) {
  for (const char* port : {"Y", "Q", "DATA", "RD_DATA", ""}) {
    for (const auto& [port_name, bits] : cell.ports) {
      if (bits.empty() || bits[0] <= unknown_bit || (*port != 0 && port_name != port)) continue;
      for (const auto& [name, net] : netlist.nets) {
        if (!net.is_input && std::ranges::count(net.bits, bits[0]) != 0) return fmt::format(", at the net {},", name);
      }
    }
  }
  return "";
}

}  // namespace

Gates make_gates(Netlist& netlist) {
  static const std::set<std::string_view> without_outputs = {
      "$scopeinfo", "$print",    "$check",    "$assert",   "$assume",     "$cover",   "$live",
      "$fair",      "$specify2", "$specify3", "$specrule", "$input_port", "$meminit", "$meminit_v2"};
  Gates gates;
  for (const auto& [from, to] : netlist.links) gates.gates.push_back({.inputs = {{from}}, .output = {to}});
  for (const Cell& cell : netlist.cells) {
    GateBuilder build(netlist, gates, cell);
    if (without_outputs.contains(cell.type) || add_logic_cell(build) || add_register(build) ||
        add_memory(build, netlist))
      continue;
    const bool is_written = cell.type.starts_with("$mem");
    throw InputError(
        "{}{} {}", cell.describe(), name_of_net_at(netlist, cell),
        is_written ? "is a memory that is written, and only constant tables are supported"
                   : "is of an unknown or unsupported type; if it is a module, list the file that has its source");
  }
  return gates;
}

}  // namespace vgpu
