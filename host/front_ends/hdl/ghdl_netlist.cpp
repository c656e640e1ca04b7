#include "front_ends/hdl/ghdl_netlist.h"

#include <charconv>
#include <utility>

#include "support/errors.h"
#include "support/stopping.h"
#include "support/text.h"

namespace vgpu {
namespace {

class DumpReader {
 public:
  GhdlNetlist read(std::string_view dump) && {
    // GHDL's notes come first.
    const size_t start = dump.starts_with("module {m") ? 0 : dump.find("\nmodule {m");
    if (start == std::string_view::npos) fail();
    for (size_t at = start, count = 0; at < dump.size(); ++count) {
      if (count % 4096 == 0) throw_if_stopped();
      const size_t end = std::min(dump.find('\n', at), dump.size());
      line_ = dump.substr(at, end - at);
      at = end + 1;
      if (line_.starts_with("  module {m")) {
        begin_module();
      } else if (!line_.starts_with("    ")) {
        is_in_design_ = false;
      } else if (is_in_design_) {
        read_line(line_.substr(line_.find_first_not_of(' ')), line_.starts_with("      "));
      }
    }
    if (netlist_.modules.empty() || netlist_.modules[0].gates.empty()) fail();
    return std::move(netlist_);
  }

 private:
  [[noreturn]] void fail() const {
    throw InputError("this GHDL lists its netlist in an unknown form; versions 2 to 6 are known\n{}",
                     line_.substr(0, 200));
  }

  u64 number(std::string_view digits) const {
    u64 value = 0;
    if (std::from_chars(digits.data(), digits.data() + digits.size(), value).ec != std::errc()) fail();
    return value;
  }

  void begin_module() {
    const std::string_view name = line_.substr(line_.find("} ") + 2);
    is_in_design_ = !name.starts_with('$');
    if (is_in_design_) netlist_.modules.push_back({std::string(name)});
  }

  // "\a[3:0];", "\clk;", or "\none[?];" for no bits.
  GhdlPort port(std::string_view text) const {
    text.remove_suffix(1);
    if (!text.ends_with(']')) return {std::string(text), 1};
    const size_t open = text.rfind('[');
    return {std::string(text.substr(0, open)), text[open + 1] == '?' ? 0 : number(text.substr(open + 1)) + 1};
  }

  // Each net is followed by its number and width, as in "%12.$o{n34w8}".
  std::vector<GhdlNetId> nets_in(std::string_view text) {
    std::vector<GhdlNetId> nets;
    for (size_t at = 0; (at = text.find("{n", at)) != std::string_view::npos;) {
      at += 2;
      nets.push_back(number(text.substr(at)));
      netlist_.widths[nets.back()] = number(text.substr(text.find('w', at) + 1));
    }
    return nets;
  }

  void read_line(std::string_view line, bool is_of_gate) {
    GhdlModule& module = netlist_.modules.back();
    const std::string_view word = line.substr(0, line.find(' '));
    const std::string_view rest = line.substr(std::min(word.size() + 1, line.size()));
    if (is_of_gate && !module.gates.empty()) return read_gate_line(module.gates.back(), word, rest);
    if (word == "input" || word == "output") {
      (word == "input" ? module.inputs : module.outputs).push_back(port(rest));
    } else if (word == "#") {
      place_ = rest;
    } else if (word == "instance" && rest.find("}: ") != std::string_view::npos) {
      const size_t colon = rest.find("}: ");
      module.gates.push_back({std::string(rest.substr(0, rest.rfind("{i", colon))), std::string(rest.substr(colon + 3)),
                              std::exchange(place_, {})});
    } else if (word != "connect" && word != "attribute" && word != "parameter") {
      fail();
    }
  }

  void read_gate_line(GhdlGate& gate, std::string_view word, std::string_view rest) {
    if (word == "outputs") {
      gate.outputs = nets_in(rest);
    } else if (word == "input") {
      const std::vector<GhdlNetId> driver = nets_in(rest);
      gate.inputs.push_back(driver.empty() ? std::nullopt : std::optional(driver.back()));
    } else if (word != "parameters") {
      fail();
    } else if (gate.kind.starts_with('$')) {
      for (const std::string& item : split(rest, ' '))
        gate.parameters.push_back(number(item.substr(item.find('=') + 1)));
    }
  }

  GhdlNetlist netlist_;
  std::string_view line_;
  std::string place_;  // of the next gate
  bool is_in_design_ = false;
};

}  // namespace

GhdlNetlist read_ghdl_dump(std::string_view dump) { return DumpReader().read(dump); }

}  // namespace vgpu
