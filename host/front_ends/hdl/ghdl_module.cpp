#include "front_ends/hdl/ghdl_module.h"

#include <algorithm>
#include <cctype>
#include <span>

namespace vgpu {
namespace {

std::string escaped_and_unique(const std::string& wanted, std::set<std::string>& taken) {
  std::string name = wanted;
  for (int number = 2; !taken.insert(name).second; ++number) name = fmt::format("{}${}", wanted, number);
  return "\\" + name + " ";
}

bool is_signal(const GhdlGate& gate) { return gate.kind == "$signal" || gate.kind == "$isignal"; }

}  // namespace

std::string flat_ghdl_name(const std::string& name) {
  std::string flat;
  for (const unsigned char letter : name) {
    if (letter != '\\' && letter != '$') flat += letter == '%' ? 'n' : std::isalnum(letter) != 0 ? letter : '_';
  }
  return flat.empty() ? "_" : flat;
}

void refuse_ghdl_gate(const GhdlGate& gate, std::string_view problem) {
  throw InputError("{}: {}", gate.place.empty() ? "the VHDL" : gate.place, problem);
}

std::vector<std::string> ghdl_port_names(const GhdlModule& module) {
  std::set<std::string> taken;
  std::vector<std::string> names;
  for (const std::vector<GhdlPort>* ports : {&module.inputs, &module.outputs}) {
    for (const GhdlPort& port : *ports) names.push_back(escaped_and_unique(flat_ghdl_name(port.name), taken));
  }
  return names;
}

GhdlNets::GhdlNets(const GhdlNetlist& netlist, const GhdlModule& module) : netlist_(netlist) {
  const std::vector<std::string> ports = ghdl_port_names(module);
  for (const std::string& port : ports) taken_.insert(port.substr(1, port.size() - 2));
  const GhdlGate& self = module.gates[0];
  for (size_t i = 0; i < self.outputs.size(); ++i) net_names_[self.outputs[i]] = ports.at(i);
  for (const GhdlGate& gate : module.gates) {
    for (const GhdlNetId net : gate.outputs) drivers_[net] = &gate;
    for (const std::optional<GhdlNetId>& net : gate.inputs) {
      if (net) readers_[*net].push_back(&gate);
    }
  }
  // The user's signals choose first, so that none loses its name to one that is put together, such as u_y.
  for (const int rank : {0, 1, 2}) {
    for (const GhdlGate& gate : std::span(module.gates).subspan(1)) {
      const bool is_own_name = gate.name.starts_with('\\') && gate.name.find('.') == std::string::npos;
      const bool has_own_name = is_signal(gate) || gate.kind.starts_with("$memory") || !gate.kind.starts_with('$');
      if (rank == 2 && !is_signal(gate)) name_outputs(gate);
      if (!has_own_name || rank != (is_own_name ? 0 : 1)) continue;
      (is_signal(gate) ? net_names_[gate.outputs.at(0)] : gate_names_[&gate]) = new_name(flat_ghdl_name(gate.name));
    }
  }
}

void GhdlNets::name_outputs(const GhdlGate& gate) {
  for (size_t i = 0; i < gate.outputs.size(); ++i) {
    const std::string port = !gate.kind.starts_with('$')       ? flat_ghdl_name(module_of(gate).outputs.at(i).name)
                             : gate.kind.ends_with("dff")      ? "q"
                             : !gate.kind.starts_with("$mem_") ? "o"
                             : i == 0                          ? "port"
                                                               : "data";
    net_names_[gate.outputs[i]] = new_name(flat_ghdl_name(gate.name) + "_" + port);
  }
}

std::string GhdlNets::new_name(const std::string& wanted) { return escaped_and_unique(wanted, taken_); }

const GhdlGate& GhdlNets::driver(GhdlNetId net) const {
  const auto found = drivers_.find(net);
  if (found == drivers_.end()) throw InputError("GHDL's netlist reads a net of another module");
  return *found->second;
}

const std::vector<const GhdlGate*>& GhdlNets::readers(GhdlNetId net) const {
  static const std::vector<const GhdlGate*> none;
  const auto found = readers_.find(net);
  return found == readers_.end() ? none : found->second;
}

const GhdlModule& GhdlNets::module_of(const GhdlGate& instance) const {
  if (std::ranges::count(netlist_.modules, instance.kind, &GhdlModule::name) != 1)
    refuse_ghdl_gate(instance, "GHDL has given two architectures one name, so this instance could be of either");
  return *std::ranges::find(netlist_.modules, instance.kind, &GhdlModule::name);
}

std::string GhdlNets::digits(GhdlNetId net) const {
  const GhdlGate& gate = driver(net);
  const std::string& kind = gate.kind;
  const u64 count = width(net);
  const auto input = [&](size_t which) {
    if (which >= gate.inputs.size() || !gate.inputs[which]) refuse_ghdl_gate(gate, "an initial value is missing");
    return digits(*gate.inputs[which]);
  };
  std::string text;
  if (kind == "$const_X" || kind == "$const_Z") return text.assign(count, 'x');
  if (is_signal(gate)) return input(kind == "$isignal" ? 1 : 0);
  if (kind == "$extract") {
    text = input(0);
    return text.substr(text.size() - gate.parameters.at(0) - count, count);
  }
  if (kind.starts_with("$concat")) {
    for (size_t which = 0; which < gate.inputs.size(); ++which) text += input(which);
    return text;
  }
  const bool has_unknowns = kind == "$const_UL32" || kind == "$const_log";
  const bool is_one_word = kind == "$const_UB32" || kind == "$const_SB32" || kind == "$const_UL32";
  if (!is_one_word && kind != "$const_bit" && kind != "$const_log")
    refuse_ghdl_gate(gate, "an initial value is not a constant");
  for (u64 position = count; position-- > 0;) {
    if (is_one_word && position >= 32) {
      text += kind == "$const_SB32" && gate.parameters.at(0) >> 31 != 0 ? '1' : '0';
      continue;
    }
    const auto bit = [&](size_t word) { return (gate.parameters.at(word) >> position % 32 & 1) != 0; };
    const size_t word = position / 32 * (has_unknowns ? 2 : 1);
    text += has_unknowns && bit(word + 1) ? 'x' : bit(word) ? '1' : '0';
  }
  return text;
}

}  // namespace vgpu
