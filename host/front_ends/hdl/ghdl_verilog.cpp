#include "front_ends/hdl/ghdl_verilog.h"

#include <algorithm>
#include <span>
#include <utility>

#include "front_ends/hdl/ghdl_module.h"
#include "support/stopping.h"
#include "support/text.h"

namespace vgpu {
namespace {

// A gate's value from its inputs {0}, {1} and {2}. {w} is the width of the output, and {p} the first parameter.
const std::map<std::string_view, std::string_view> expressions = {
    {"$signal", "{0}"},
    {"$output", "{0}"},
    {"$port", "{0}"},
    {"$nop", "{0}"},
    {"$enable", "{0}"},
    {"$not", "~{0}"},
    {"$neg", "-{0}"},
    {"$abs", "$signed({0}) < 0 ? -$signed({0}) : $signed({0})"},
    {"$and", "{0} & {1}"},
    {"$or", "{0} | {1}"},
    {"$xor", "{0} ^ {1}"},
    {"$nand", "~({0} & {1})"},
    {"$nor", "~({0} | {1})"},
    {"$xnor", "~({0} ^ {1})"},
    {"$add", "{0} + {1}"},
    {"$sub", "{0} - {1}"},
    {"$umul", "{0} * {1}"},
    {"$smul", "{0} * {1}"},  // the operands are as wide as the product
    {"$umul_halves", "{0}[0 +: {w} / 2] * {1}[0 +: {w} / 2]"},
    {"$smul_halves", "$signed({0}[0 +: {w} / 2]) * $signed({1}[0 +: {w} / 2])"},
    {"$udiv", "{0} / {1}"},
    {"$umod", "{0} % {1}"},
    {"$sdiv", "$signed({0}) / $signed({1})"},
    {"$srem", "$signed({0}) % $signed({1})"},
    {"$smod", "($signed({0}) % $signed({1}) + $signed({1}) + {wider}'sd0) % $signed({1})"},
    {"$umin", "({0} < {1}) ? {0} : {1}"},
    {"$umax", "({0} > {1}) ? {0} : {1}"},
    {"$smin", "($signed({0}) < $signed({1})) ? {0} : {1}"},
    {"$smax", "($signed({0}) > $signed({1})) ? {0} : {1}"},
    {"$lsl", "{0} << {1}"},
    {"$lsr", "{0} >> {1}"},
    {"$asr", "$signed({0}) >>> {1}"},
    {"$rol", "({0} << {1} % {w}) | ({0} >> {w} - {1} % {w})"},
    {"$ror", "({0} >> {1} % {w}) | ({0} << {w} - {1} % {w})"},
    {"$eq", "{0} == {1}"},
    {"$ne", "{0} != {1}"},
    {"$seq", "$signed({0}) == $signed({1})"},
    {"$sne", "$signed({0}) != $signed({1})"},
    {"$ult", "$unsigned({0}) < $unsigned({1})"},
    {"$ule", "$unsigned({0}) <= $unsigned({1})"},
    {"$ugt", "$unsigned({0}) > $unsigned({1})"},
    {"$uge", "$unsigned({0}) >= $unsigned({1})"},
    {"$slt", "$signed({0}) < $signed({1})"},
    {"$sle", "$signed({0}) <= $signed({1})"},
    {"$sgt", "$signed({0}) > $signed({1})"},
    {"$sge", "$signed({0}) >= $signed({1})"},
    {"$red_or", "|({0})"},
    {"$red_and", "&({0})"},
    {"$red_xor", "^({0})"},
    {"$mux2", "{0} ? {2} : {1}"},
    {"$bmux", "{0}[{1} * {w} +: {w}]"},
    {"$uextend", "{0}"},
    {"$sextend", "$signed({0})"},
    {"$utrunc", "{0}[0 +: {w}]"},
    {"$strunc", "{0}[0 +: {w}]"},
    {"$extract", "{0}[{p} +: {w}]"},
    {"$dyn_extract", "{0}[{1} + {p} {towards} {w}]"},
    {"$memidx", "{0} * {p}"},
    {"$addidx", "{0} + {1}"}};

bool is_constant(const GhdlGate& gate) { return gate.kind.starts_with("$const_"); }
bool is_edge(const GhdlGate& gate) { return gate.kind == "$posedge" || gate.kind == "$negedge"; }
bool is_instance(const GhdlGate& gate) { return !gate.kind.starts_with('$'); }

bool is_one_of(const GhdlGate& gate, std::initializer_list<std::string_view> kinds) {
  return std::ranges::count(kinds, gate.kind) != 0;
}

bool is_flip_flop(const GhdlGate& gate) { return is_one_of(gate, {"$dff", "$idff", "$adff", "$iadff"}); }

// Verilog cannot take bits from a literal.
bool reads_by_name(const GhdlGate& gate) {
  return is_instance(gate) || is_one_of(gate, {"$extract", "$dyn_extract", "$dyn_insert", "$utrunc", "$strunc",
                                               "$signed_resize", "$bmux", "$umul_halves", "$smul_halves"});
}

std::string range_of(u64 width) { return fmt::format("[{}:0]", width - 1); }

class ModuleWriter {
 public:
  ModuleWriter(const GhdlNetlist& netlist, const GhdlModule& module, std::vector<VerilogLine>& lines)
      : module_(module), nets_(netlist, module), lines_(lines), place_(module.gates[0].place) {}

  void write() {
    const std::span gates = std::span(module_.gates).subspan(1);
    write_header();
    for (const GhdlGate& gate : gates) declare_outputs(gate);
    const std::vector<std::string> ports = ghdl_port_names(module_);
    for (size_t i = 0; i < module_.outputs.size(); ++i) {
      if (module_.outputs[i].width != 0)
        line("assign {} = {};", ports[module_.inputs.size() + i], input(module_.gates[0], i));
    }
    for (const GhdlGate& gate : gates) {
      if (is_constant(gate) || is_edge(gate)) continue;
      if (!gate.place.empty()) {
        place_ = gate.place;
        line("// {}", flat_ghdl_name(gate.name));
      }
      for (const GhdlNetId net : gate.outputs) {
        if (declared_at_.contains(net)) lines_[declared_at_[net]].place = place_;
      }
      write_statement(gate);
    }
    line("endmodule");
    line("");
  }

 private:
  template <class... Args>
  void line(fmt::format_string<Args...> format, Args&&... args) {
    if (lines_.size() % 4096 == 0) throw_if_stopped();
    lines_.push_back({fmt::format(format, std::forward<Args>(args)...), place_});
  }

  std::string literal(GhdlNetId net) const { return fmt::format("{}'b{}", nets_.width(net), nets_.digits(net)); }

  u64 width_in(const GhdlGate& gate, size_t which) const {
    return gate.inputs.at(which) ? nets_.width(*gate.inputs[which]) : 0;
  }

  std::string input(const GhdlGate& gate, size_t which) const {
    if (which >= gate.inputs.size()) return "";
    if (!gate.inputs[which]) return "'bx";
    const GhdlNetId net = *gate.inputs[which];
    if (nets_.width(net) == 0) return "1'b0";
    if (is_edge(nets_.driver(net))) refuse_ghdl_gate(gate, "a clock's edge is used as a value");
    return is_constant(nets_.driver(net)) && !reads_by_name(gate) ? literal(net) : nets_.name(net);
  }

  std::string edge(const GhdlGate& gate, size_t which) const {
    if (!gate.inputs.at(which) || !is_edge(nets_.driver(*gate.inputs[which])))
      refuse_ghdl_gate(gate, "a register has no plain clock edge");
    const GhdlGate& detector = nets_.driver(*gate.inputs[which]);
    return fmt::format("{} {}", detector.kind.substr(1), input(detector, 0));
  }

  void write_header() {
    line("module \\{} (", flat_ghdl_name(module_.name));
    const std::vector<std::string> names = ghdl_port_names(module_);
    const char* comma = "";
    for (size_t i = 0; i < names.size(); ++i) {
      const bool is_input = i < module_.inputs.size();
      const u64 width = (is_input ? module_.inputs[i] : module_.outputs[i - module_.inputs.size()]).width;
      if (width != 0)
        line("{}{} {} {}", std::exchange(comma, ","), is_input ? "input" : "output", range_of(width), names[i]);
    }
    lines_.back().text += ");";
  }

  void declare_outputs(const GhdlGate& gate) {
    if (is_edge(gate) || gate.kind.starts_with("$memory")) return;
    const bool is_port_of_memory = gate.kind.starts_with("$mem_");
    for (const GhdlNetId net : std::span(gate.outputs).subspan(is_port_of_memory ? 1 : 0)) {
      if (nets_.width(net) == 0) continue;
      const std::string declared = fmt::format("{} {}", range_of(nets_.width(net)), nets_.name(net));
      if (is_constant(gate)) {
        if (std::ranges::any_of(nets_.readers(net), [](const GhdlGate* reader) { return reads_by_name(*reader); }))
          line("localparam {} = {};", declared, literal(net));
        continue;
      }
      const bool is_reg = is_flip_flop(gate) || is_one_of(gate, {"$isignal", "$mux4", "$pmux", "$dyn_insert",
                                                                 "$dyn_insert_en", "$mem_rd_sync"});
      declared_at_[net] = lines_.size();
      line("{}{} {};", gate.kind == "$iadff" ? fmt::format("(* init = {} *) ", literal(gate.inputs.at(4).value())) : "",
           is_reg ? "reg" : "wire", declared);
      lines_.back().has_users_name = is_flip_flop(gate) || gate.name.find('\\') != std::string::npos;
    }
  }

  void write_statement(const GhdlGate& gate) {
    if (is_instance(gate)) return write_instance(gate);
    if (is_one_of(gate, {"$memory", "$memory_init"})) return write_memory(gate);
    if (is_one_of(gate, {"$mem_rd", "$mem_rd_sync", "$mem_wr_sync", "$assert", "$assume", "$cover", "$assert_cover"}))
      return;
    if (gate.outputs.size() == 1 && nets_.width(gate.outputs[0]) == 0) return;
    if (is_flip_flop(gate)) return write_flip_flop(gate);
    if (is_one_of(gate, {"$isignal", "$ioutput"})) return write_initialised_signal(gate);
    if (is_one_of(gate, {"$mux4", "$pmux"})) return write_case(gate);
    if (is_one_of(gate, {"$dyn_insert", "$dyn_insert_en"})) return write_insertion(gate);
    const std::string value = expression(gate);
    line("assign {} = {};", nets_.name(gate.outputs.at(0)), value);
  }

  std::string expression(const GhdlGate& gate) const {
    if (gate.kind.starts_with("$concat")) {
      std::vector<std::string> parts;
      for (size_t which = 0; which < gate.inputs.size(); ++which) {
        if (!gate.inputs[which]) refuse_ghdl_gate(gate, "a part of a vector has no value");
        if (width_in(gate, which) != 0) parts.push_back(input(gate, which));
      }
      return "{" + join(parts, ", ") + "}";
    }
    if (gate.kind == "$signed_resize") {  // as mend_ghdl_faults names it
      const u64 rest = nets_.width(gate.outputs.at(0)) - 1;
      const std::string sign = fmt::format("{}[{}]", input(gate, 0), width_in(gate, 0) - 1);
      return rest == 0 ? sign : fmt::format("{{{}, {}[0 +: {}]}}", sign, input(gate, 0), rest);
    }
    const auto known = expressions.find(gate.kind);
    if (known == expressions.end()) {
      refuse_ghdl_gate(gate, is_one_of(gate, {"$tri", "$resolver", "$inout", "$iinout"})
                                 ? "tri-states, several drivers and inout ports are not supported"
                             : is_one_of(gate, {"$mdff", "$midff"})
                                 ? "a register with several clock edges is not supported"
                                 : fmt::format("GHDL's gate {} is not supported", gate.kind));
    }
    const u64 width = nets_.width(gate.outputs.at(0));
    return fmt::format(fmt::runtime(known->second), input(gate, 0), input(gate, 1), input(gate, 2),
                       fmt::arg("w", width), fmt::arg("wider", std::max<u64>(width, 64) + 1),
                       fmt::arg("towards", width == 1 ? "-:" : "+:"),
                       fmt::arg("p", gate.parameters.empty() ? 0 : static_cast<i32>(gate.parameters[0])));
  }

  // A register has its own initial value, so the signal's only counts where nothing drives it.
  void write_initialised_signal(const GhdlGate& gate) {
    const std::string& name = nets_.name(gate.outputs.at(0));
    const std::string initial = literal(gate.inputs.at(1).value());
    if (gate.kind == "$ioutput") return line("assign {} = {};", name, gate.inputs[0] ? input(gate, 0) : initial);
    line("always @*");
    line("  {} = {};", name, gate.inputs[0] ? input(gate, 0) : initial);
    line("initial");
    line("  {} <= {};", name, initial);
  }

  void write_flip_flop(const GhdlGate& gate) {
    const std::string& name = nets_.name(gate.outputs.at(0));
    if (is_one_of(gate, {"$adff", "$iadff"})) {
      line("always @({} or posedge {})", edge(gate, 0), input(gate, 2));
      line("  if ({})", input(gate, 2));
      line("    {} <= {};", name, input(gate, 3));
      line("  else");
    } else {
      line("always @({})", edge(gate, 0));
    }
    line("    {} <= {};", name, input(gate, 1));
    if (gate.kind != "$idff") return;
    line("initial");
    line("  {} <= {};", name, literal(gate.inputs.at(2).value()));
  }

  // $mux4 chooses by a number. $pmux has one bit for each choice, and its default comes first.
  void write_case(const GhdlGate& gate) {
    const std::string& name = nets_.name(gate.outputs.at(0));
    const u64 width = width_in(gate, 0);
    line("always @*");
    line("  case ({})", input(gate, 0));
    if (gate.kind == "$mux4") {
      for (size_t choice = 0; choice < 4; ++choice) line("    2'd{}: {} <= {};", choice, name, input(gate, 1 + choice));
    } else {
      for (u64 bit = width; bit-- > 0;) {
        line("    {}'h{}{}: {} <= {};", width, 1 << bit % 4, std::string(bit / 4, '0'), name, input(gate, 2 + bit));
      }
      line("    default: {} <= {};", name, input(gate, 1));
    }
    line("  endcase");
  }

  void write_insertion(const GhdlGate& gate) {
    const std::string& name = nets_.name(gate.outputs.at(0));
    line("always @* begin");
    line("  {} = {};", name, input(gate, 0));
    if (gate.kind == "$dyn_insert_en") line("  if ({})", input(gate, 3));
    line("  {}[{} + {} +: {}] = {};", name, input(gate, 2), static_cast<i32>(gate.parameters.at(0)), width_in(gate, 1),
         input(gate, 1));
    line("end");
  }

  void write_instance(const GhdlGate& gate) {
    const GhdlModule& inner = nets_.module_of(gate);
    const std::vector<std::string> ports = ghdl_port_names(inner);
    line("\\{} {}(", flat_ghdl_name(inner.name), nets_.name(gate));
    const char* comma = "";
    for (size_t i = 0; i < inner.inputs.size(); ++i) {
      if (inner.inputs[i].width != 0) line("  {}.{}({})", std::exchange(comma, ","), ports[i], input(gate, i));
    }
    for (size_t i = 0; i < inner.outputs.size(); ++i) {
      const GhdlNetId net = gate.outputs.at(i);
      if (inner.outputs[i].width != 0) {
        line("  {}.{}({})", std::exchange(comma, ","), ports[inner.inputs.size() + i],
             nets_.readers(net).empty() ? "" : nets_.name(net));
      }
    }
    lines_.back().text += ");";
  }

  // The ports form a chain from the memory back to it, in the order in which they act.
  std::vector<const GhdlGate*> ports_of(const GhdlGate& memory) const {
    std::vector<const GhdlGate*> ports;
    for (const GhdlGate* last = &memory; ports.size() < module_.gates.size(); ports.push_back(last)) {
      const std::vector<const GhdlGate*>& next = nets_.readers(last->outputs.at(0));
      if (next.size() != 1) break;
      last = next[0];
      if (last == &memory && !ports.empty()) return ports;
      if (!is_one_of(*last, {"$mem_rd", "$mem_rd_sync", "$mem_wr_sync"})) break;
    }
    refuse_ghdl_gate(memory, "this memory's ports are joined in a way that is not supported");
  }

  void write_memory(const GhdlGate& memory) {
    const std::vector<const GhdlGate*> ports = ports_of(memory);
    const std::string& name = nets_.name(memory);
    const GhdlGate& first = *ports[0];
    const u64 width = first.kind == "$mem_wr_sync" ? width_in(first, 4) : nets_.width(first.outputs.at(1));
    const u64 depth = nets_.width(memory.outputs[0]) / std::max<u64>(width, 1);
    line("reg {} {}{};", range_of(width), name, range_of(depth));
    const std::string contents = memory.kind == "$memory_init" ? nets_.digits(memory.inputs.at(1).value()) : "";
    if (contents.find_first_not_of('x') != std::string::npos) {
      line("initial begin");
      for (u64 row = 0; row < depth; ++row)
        line("  {}[{}] = {}'b{};", name, depth - 1 - row, width, contents.substr(row * width, width));
      line("end");
    }
    std::vector<const GhdlGate*> writes;
    const auto last_write = std::ranges::find(ports.rbegin(), ports.rend(), "$mem_wr_sync", &GhdlGate::kind);
    for (const GhdlGate* port : ports) {
      if ((port->kind == "$mem_wr_sync" ? width_in(*port, 4) : nets_.width(port->outputs.at(1))) != width)
        refuse_ghdl_gate(memory, "a memory whose ports differ in width is not supported");
      if (port->kind != "$mem_wr_sync") {
        write_read_port(*port, name, writes);
        continue;
      }
      writes.push_back(port);
      if (port == *last_write) write_write_ports(writes, name);
    }
  }

  // A read that follows writes in the chain is that of a variable, and sees what they are about to write.
  void write_read_port(const GhdlGate& port, const std::string& memory, const std::vector<const GhdlGate*>& writes) {
    std::string value = fmt::format("{}[{}]", memory, input(port, 1));
    for (const GhdlGate* write : writes) {
      if (port.kind == "$mem_rd_sync" && edge(*write, 2) != edge(port, 2))
        refuse_ghdl_gate(port, "a memory with two clocks is not supported");
      value = fmt::format("{} && {} == {} ? {} : ({})", input(*write, 3), input(*write, 1), input(port, 1),
                          input(*write, 4), value);
    }
    if (port.kind == "$mem_rd") return line("assign {} = {};", nets_.name(port.outputs[1]), value);
    line("always @({})", edge(port, 2));
    line("  if ({})", input(port, 3));
    line("    {} <= {};", nets_.name(port.outputs[1]), value);
  }

  // They share one process, in which the later write wins.
  void write_write_ports(const std::vector<const GhdlGate*>& writes, const std::string& memory) {
    line("always @({}) begin", edge(*writes[0], 2));
    for (const GhdlGate* write : writes) {
      if (edge(*write, 2) != edge(*writes[0], 2)) refuse_ghdl_gate(*write, "a memory with two clocks is not supported");
      line("  if ({})", input(*write, 3));
      line("    {}[{}] <= {};", memory, input(*write, 1), input(*write, 4));
    }
    lines_.back().text += " end";
  }

  const GhdlModule& module_;
  GhdlNets nets_;
  std::vector<VerilogLine>& lines_;
  std::string place_;  // the last that a gate has had
  std::map<GhdlNetId, size_t> declared_at_;
};

}  // namespace

std::vector<VerilogLine> ghdl_to_verilog(const GhdlNetlist& netlist) try {
  std::vector<VerilogLine> lines;
  for (auto module = netlist.modules.rbegin(); module != netlist.modules.rend(); ++module) {
    if (!module->gates.empty()) ModuleWriter(netlist, *module, lines).write();
  }
  return lines;
} catch (const std::out_of_range&) {
  throw InputError("a gate of this GHDL lacks an input or a parameter that it has in versions 2 to 6");
} catch (const std::bad_optional_access&) {
  throw InputError("a register or a memory in GHDL's netlist lacks its initial value");
}

}  // namespace vgpu
