#include "front_ends/hdl/ghdl_faults.h"

#include <algorithm>

#include "front_ends/hdl/ghdl_module.h"

namespace vgpu {
namespace {

enum class Suspicion { none, subtraction, narrowing, rotation, zero, comparison, product };

// The amount of a rotation is a natural, which is mostly made from a narrower vector.
bool can_pass(const GhdlNets& nets, GhdlNetId amount, u64 width) {
  while (nets.driver(amount).kind == "$uextend") amount = nets.driver(amount).inputs.at(0).value();
  return nets.width(amount) >= 32 || (u64{1} << nets.width(amount)) - 1 > width;
}

// A constant's parameter keeps the whole integer, even if its net is narrower.
bool is_too_large(const GhdlGate& source, u64 width, bool is_signed) {
  if ((source.kind != "$const_UB32" && source.kind != "$const_SB32") || width == 0 || width >= 32) return false;
  const u32 value = source.parameters.at(0);
  return (is_signed ? value + (u32{1} << (width - 1)) : value) >> width != 0;
}

bool is_comparison(const GhdlGate& gate) {
  static const std::set<std::string_view> kinds = {"$eq",  "$ne",  "$ult", "$ule", "$ugt",
                                                   "$uge", "$slt", "$sle", "$sgt", "$sge"};
  return kinds.contains(gate.kind);
}

// Whether the operand may be an integer that a vector of this width cannot hold.
bool may_not_fit(const GhdlNets& nets, const GhdlGate& source, u64 width, bool is_signed) {
  if (source.kind.starts_with("$const")) return is_too_large(source, width, is_signed);
  if (!source.kind.ends_with("extend")) return width > 0 && width < 32;
  return nets.width(source.inputs.at(0).value()) + (is_signed && source.kind == "$uextend" ? 1 : 0) > width;
}

Suspicion suspicion_of(const GhdlGate& gate, const GhdlNets& nets) {
  if (gate.outputs.size() != 1 || std::count(gate.inputs.begin(), gate.inputs.end(), std::nullopt) != 0)
    return Suspicion::none;
  const u64 width = nets.width(gate.outputs[0]);
  const auto source = [&](size_t which) -> const GhdlGate& { return nets.driver(gate.inputs.at(which).value()); };
  if (gate.kind == "$strunc" && width > 0) return Suspicion::narrowing;
  if (gate.kind == "$const_UB32" && width == 64 && gate.parameters.at(0) == 0) return Suspicion::zero;
  if (gate.kind == "$sub") {
    const std::string& right = source(1).kind;
    const bool may_be_integer =
        right == "$const_SB32" || right.ends_with("extend") || (width <= 32 && !right.starts_with("$const"));
    return may_be_integer ? Suspicion::subtraction : Suspicion::none;
  }
  if (is_comparison(gate)) {
    const auto is_cut = [&](size_t which) {
      const bool is_constant = source(which).kind.starts_with("$const");
      const auto is_larger = [&](bool is_signed) {
        return may_not_fit(nets, source(which), nets.width(*gate.inputs[which]), is_signed);
      };
      // An equality does not show whether its vector is signed.
      return (is_larger(false) || (is_larger(true) && !gate.kind.starts_with("$u"))) &&
             (is_constant || source(which).kind.ends_with("trunc") || !source(1 - which).kind.starts_with("$const"));
    };
    return is_cut(0) || is_cut(1) ? Suspicion::comparison : Suspicion::none;
  }
  if (gate.kind == "$umul" || gate.kind == "$smul") {
    const bool is_signed = source(0).kind == "$sextend" || source(1).kind == "$sextend";
    const bool is_wider =
        may_not_fit(nets, source(0), width / 2, is_signed) || may_not_fit(nets, source(1), width / 2, is_signed);
    return is_wider ? Suspicion::product : Suspicion::none;
  }
  const bool is_of_shifts =
      gate.kind == "$or" && source(0).kind.starts_with("$ls") && source(1).kind.starts_with("$ls");
  return is_of_shifts && can_pass(nets, source(0).inputs.at(1).value(), width) ? Suspicion::rotation : Suspicion::none;
}

std::string_view attribute(std::string_view tag, std::string_view name) {
  const size_t at = tag.find(fmt::format(" {}=\"", name));
  if (at == std::string_view::npos) return {};
  tag.remove_prefix(at + name.size() + 3);
  return tag.substr(0, tag.find('"'));
}

// The name of an operator may hold a plain '>'.
size_t end_of_tag(std::string_view xml, size_t at) {
  for (bool is_quoted = false; at < xml.size() && (is_quoted || xml[at] != '>'); ++at) is_quoted ^= xml[at] == '"';
  return at;
}

// By place, the predefined function that an operator or a call stands for, such as "SUB_INT_SGN".
std::multimap<std::string, std::string_view> numeric_functions(std::string_view xml) {
  constexpr std::string_view package = "IIR_PREDEFINED_IEEE_NUMERIC_STD_";
  std::map<std::string_view, std::string_view> definitions;
  std::vector<std::pair<std::string_view, std::string_view>> uses;  // the tag of each, and the id of its function
  std::vector<std::string_view> open;
  for (size_t at = 0, end = 0; (at = xml.find('<', end)) != std::string_view::npos;) {
    if ((end = end_of_tag(xml, at)) == xml.size()) break;
    const std::string_view tag = xml.substr(at, end - at);
    if (const std::string_view name = attribute(tag, "implicit_definition"); name.starts_with(package))
      definitions[attribute(tag, "id")] = name.substr(package.size());
    if (tag.starts_with("<implementation") && !open.empty()) uses.emplace_back(open.back(), attribute(tag, "ref"));
    if (tag.starts_with("</") && !open.empty()) open.pop_back();
    if (!tag.starts_with("</") && !tag.ends_with('/')) open.push_back(tag);
  }
  std::multimap<std::string, std::string_view> functions;
  for (const auto& [tag, id] : uses) {
    if (const auto found = definitions.find(id); found != definitions.end()) {
      functions.emplace(fmt::format("{}:{}:{}", attribute(tag, "file"), attribute(tag, "line"), attribute(tag, "col")),
                        found->second);
    }
  }
  return functions;
}

// Gives the comparison its whole integer back. Returns false if the netlist does not show whether that is needed.
bool mend_comparison(GhdlNetlist& netlist, const GhdlNets& nets, GhdlGate& gate, size_t which, bool is_signed) {
  const GhdlNetId integer = *gate.inputs[which];
  const GhdlGate& source = nets.driver(integer);
  if (!may_not_fit(nets, source, nets.width(integer), is_signed)) return true;
  if (source.kind.starts_with("$const")) {
    netlist.widths[integer] = 32;
  } else if (source.kind.ends_with("trunc") && source.place == gate.place) {
    // An integer with a range has as few bits as that needs, and the netlist has lost whether one is a sign.
    if (is_signed && nets.width(*source.inputs.at(0)) != 32)
      refuse_ghdl_gate(gate,
                       "GHDL cuts this integer to the width of the signed vector; compare it with to_integer of that");
    gate.inputs[which] = source.inputs[0];
  } else {
    return !is_signed;
  }
  if (is_signed && (gate.kind == "$eq" || gate.kind == "$ne")) gate.kind.insert(1, "s");
  return true;
}

bool has_gate(const GhdlNetlist& netlist, const auto& is_wanted) {
  return std::ranges::any_of(netlist.modules, [&](const GhdlModule& module) {
    if (module.gates.empty()) return false;
    const GhdlNets nets(netlist, module);
    return std::ranges::any_of(module.gates, [&](const GhdlGate& gate) { return is_wanted(gate, nets); });
  });
}

}  // namespace

const char* const ghdl_trial_design = R"(library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
entity trial is port (s : in signed(63 downto 0); difference, masked : out signed(63 downto 0)); end;
architecture a of trial is begin difference <= 5 - s; masked <= s xor x"8000000000000000"; end;
)";

bool may_have_ghdl_faults(const GhdlNetlist& netlist) {
  return has_gate(
      netlist, [](const GhdlGate& gate, const GhdlNets& nets) { return suspicion_of(gate, nets) != Suspicion::none; });
}

std::vector<std::string> mend_ghdl_faults(GhdlNetlist& netlist, const GhdlNetlist& trial,
                                          std::string_view syntax_tree) {
  const bool swaps_operands = has_gate(trial, [](const GhdlGate& gate, const GhdlNets& nets) {
    return gate.kind == "$sub" && nets.driver(gate.inputs.at(1).value()).kind.starts_with("$const");
  });
  const auto is_zero = [](const GhdlGate& gate, const GhdlNets& nets) {
    return suspicion_of(gate, nets) == Suspicion::zero;
  };
  std::vector<std::string> warnings;
  if (has_gate(trial, is_zero) && has_gate(netlist, is_zero)) {
    warnings.emplace_back(
        "this GHDL takes a constant of 64 bits for 0 if its lower 32 bits are 0, and the design has a 0 of that width; "
        "GHDL 3 and later are right");
  }
  const std::multimap<std::string, std::string_view> functions = numeric_functions(syntax_tree);
  for (GhdlModule& module : netlist.modules) {
    if (module.gates.empty()) continue;
    const GhdlNets nets(netlist, module);
    for (GhdlGate& gate : module.gates) {
      const auto [first, end] = functions.equal_range(gate.place);
      const auto is = [&, first = first, end = end](std::string_view name) {
        return std::any_of(first, end,
                           [&](const auto& entry) { return entry.second.find(name) != std::string_view::npos; });
      };
      const Suspicion suspicion = suspicion_of(gate, nets);
      if (suspicion == Suspicion::subtraction && swaps_operands && is("SUB_INT_SGN"))
        std::swap(gate.inputs[0], gate.inputs[1]);
      if (suspicion == Suspicion::narrowing && is("RESIZE_SGN")) gate.kind = "$signed_resize";
      const bool is_integer_first = is("_NAT_UNS") || is("_INT_SGN");
      const bool has_integer = is_integer_first || is("_UNS_NAT") || is("_SGN_INT");
      if (suspicion == Suspicion::product && has_integer) gate.kind = is("_SGN") ? "$smul_halves" : "$umul_halves";
      if (suspicion == Suspicion::comparison && has_integer &&
          !mend_comparison(netlist, nets, gate, is_integer_first ? 0 : 1, is("_SGN"))) {
        warnings.push_back(fmt::format(
            "GHDL reads the integer that {} compares with a signed vector as one of that width, which is wrong if it "
            "can be larger; compare it with to_integer of the vector",
            gate.place));
      }
      if (suspicion == Suspicion::rotation && is("ROT_")) {
        const GhdlGate& shift = nets.driver(*gate.inputs[0]);
        std::tie(gate.kind, gate.inputs) = std::pair(shift.kind == "$lsl" ? "$rol" : "$ror", shift.inputs);
      }
    }
  }
  return warnings;
}

}  // namespace vgpu
