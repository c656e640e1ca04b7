// One module of GHDL's netlist: what drives each net, and what the net is called in Verilog.
#pragma once

#include <set>

#include "front_ends/hdl/ghdl_netlist.h"
#include "support/errors.h"

namespace vgpu {

// "lane_n1_sum" for a signal in a generate statement, and "n12" for a name that GHDL has made up.
std::string flat_ghdl_name(const std::string& name);

class GhdlNets {
 public:
  GhdlNets(const GhdlNetlist& netlist, const GhdlModule& module);

  u64 width(GhdlNetId net) const { return netlist_.widths.at(net); }
  const GhdlGate& driver(GhdlNetId net) const;
  const std::vector<const GhdlGate*>& readers(GhdlNetId net) const;

  // These are escaped, and unique in the module.
  const std::string& name(GhdlNetId net) const { return net_names_.at(net); }
  const std::string& name(const GhdlGate& memory_or_instance) const { return gate_names_.at(&memory_or_instance); }
  std::string new_name(const std::string& wanted);

  // The module of an instance. Throws InputError if it is not just one.
  const GhdlModule& module_of(const GhdlGate& instance) const;

  // The binary digits of a net that is a constant, the highest first. Throws InputError if it is none.
  std::string digits(GhdlNetId net) const;

 private:
  void name_outputs(const GhdlGate& gate);

  const GhdlNetlist& netlist_;
  std::map<GhdlNetId, const GhdlGate*> drivers_;
  std::map<GhdlNetId, std::vector<const GhdlGate*>> readers_;
  std::map<GhdlNetId, std::string> net_names_;
  std::map<const GhdlGate*, std::string> gate_names_;
  std::set<std::string> taken_;
};

// The ports' names, inputs first, as the module and its instances spell them.
std::vector<std::string> ghdl_port_names(const GhdlModule& module);

[[noreturn]] void refuse_ghdl_gate(const GhdlGate& gate, std::string_view problem);

}  // namespace vgpu
