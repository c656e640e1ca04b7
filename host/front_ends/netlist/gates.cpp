#include <algorithm>
#include <set>

#include "front_ends/netlist/gate_builder.h"
#include "support/errors.h"
#include "support/text.h"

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

std::string advice_on_unknown_cells(const std::vector<std::string>& types,
                                    const std::map<std::string, std::string>& unmodelled) {
  std::string advice = fmt::format(
      "list the files with the sources of modules, or add `library \"cells.lib\"` for the cells of a mapped "
      "netlist\n{}: {}",
      counted(types.size(), "unknown type"), join(types, ", "));
  for (const std::string& type : types) {
    if (const auto found = unmodelled.find(type); found != unmodelled.end()) {
      advice += fmt::format("\nthe library's {} is not modelled, since it {}; list a Verilog file with a plain model",
                            type, found->second);
    }
  }
  return advice;
}

Gates make_gates(Netlist& netlist) {
  static const std::set<std::string_view> without_outputs = {
      "$scopeinfo", "$print",    "$check",    "$assert",   "$assume",     "$cover",   "$live",
      "$fair",      "$specify2", "$specify3", "$specrule", "$input_port", "$meminit", "$meminit_v2"};
  Gates gates;
  for (const auto& [from, to] : netlist.links) gates.gates.push_back({.inputs = {{from}}, .output = {to}});
  std::map<std::string, const Cell*> unknown;  // the first of each type
  for (const Cell& cell : netlist.cells) {
    GateBuilder build(netlist, gates, cell);
    if (without_outputs.contains(cell.type) || add_logic_cell(build) || add_register(build) ||
        add_memory(build, netlist))
      continue;
    if (cell.type.starts_with("$mem")) {
      throw InputError("{}{} is a memory that is written; run memory_map before write_json", cell.describe(),
                       name_of_net_at(netlist, cell));
    }
    unknown.emplace(cell.type, &cell);
  }
  if (!unknown.empty()) {
    std::vector<std::string> types;
    for (const auto& entry : unknown) types.push_back(entry.first);
    const Cell& first = *unknown.begin()->second;
    throw InputError("{}{} is of an unknown or unsupported type; {}", first.describe(), name_of_net_at(netlist, first),
                     advice_on_unknown_cells(types, netlist.unmodelled_cells));
  }
  return gates;
}

}  // namespace vgpu
