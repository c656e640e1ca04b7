#include "front_ends/language/skeleton.h"

#include <utility>

#include "front_ends/hdl/stimulus.h"
#include "front_ends/language/prolead.h"
#include "front_ends/netlist/ports.h"
#include "front_ends/netlist/timeline.h"
#include "support/errors.h"
#include "support/text.h"

namespace vgpu {
namespace {

constexpr const char* skeleton_head =
    R"(# Declare the secrets and masks, and fill in each drive. Paths are relative to this file.
# For two Boolean shares of a byte:
#   secret x in [0, 2**8)
#   mask   m in [0, 2**8)
# and then drive one share's port with x ^ m, and the other's with m.

)";

std::string in_quotes(const std::string& path) {
  if (path.find_first_of("\"\n") != std::string::npos) throw InputError("a gadget cannot name the path '{}'", path);
  return '"' + path + '"';
}

std::string design_line(const DesignSource& source, const Netlist& netlist) {
  std::vector<std::string> files;
  for (const std::string& file : source.files) files.push_back(in_quotes(file));
  const std::string& top = source.top.empty() ? netlist.top : source.top;
  std::string text = fmt::format("design dut = {} top {}", join(files, ", "),
                                 top.find_first_of("$\\") == std::string::npos ? top : in_quotes(top));
  for (const std::string& folder : source.include_folders) text += " include " + in_quotes(folder);
  for (const std::string& library : source.libraries) text += " library " + in_quotes(library);
  return text;
}

std::string guess_on(const Port& port) {
  if (port.looks_random) return "; it looks like randomness, for which write: random";
  if (!port.fellow_shares.empty()) return "; it looks like a share, beside " + join(port.fellow_shares, ", ");
  return port.looks_shared ? "; it looks like shares or a mask" : "";
}

std::string line_for(const Port& port, const std::map<std::string, u32>& latencies) {
  const std::string name = "dut." + port.name;
  switch (port.role) {
    case Port::Role::clock:
      return fmt::format("# {} is a clock, so it stays undriven", name);
    case Port::Role::reset:
      return fmt::format("drive {} = {:d}  # a reset, held inactive", name, port.inactive_level);
    case Port::Role::data:
      return fmt::format("drive {} = ...  # {}{}", name, counted(port.width, "bit"), guess_on(port));
    default:
      return fmt::format("# {} is an output of {}{}", name, counted(port.width, "bit"),
                         latencies.contains(port.name)
                             ? fmt::format(", with a latency of {1}: {0}@{1}", name, latencies.at(port.name))
                             : "");
  }
}

std::string without_testbench(const DesignSource& source, const Netlist& netlist) {
  const std::vector<Port> ports = describe_ports(netlist);
  const std::optional<std::map<std::string, u32>> found = latencies_of(netlist, ports);
  u32 latency = 0;
  for (const auto& entry : found.value_or(std::map<std::string, u32>())) latency = std::max(latency, entry.second);
  std::string text = skeleton_head;
  if (latency != 0)
    text += fmt::format(
        "# The design has no feedback, and a latency of {}. For a new operand in every cycle, uncomment this:\n# "
        "pipelined\n",
        counted(latency, "cycle"));
  if (!found)
    text +=
        "# The design has feedback, unless an input holds it open. To run it from reset, fill in and uncomment "
        "this:\n# cycles N\n";
  text += design_line(source, netlist);
  for (const Port& port : ports) text += "\n" + line_for(port, latency != 0 ? *found : std::map<std::string, u32>());
  return text + "\n";
}

std::string with_testbench(const DesignSource& source, const Netlist& netlist, const std::string& waveforms) {
  Stimulus stimulus(waveforms, "", "", netlist, max_cycles);
  const std::vector<Port> ports = describe_ports(netlist);
  std::set<std::string> recorded;
  for (const Port& port : ports) {
    if (port.role != Port::Role::output && !port.looks_random && !port.looks_shared &&
        stimulus.has_all_bits_of(port.name))
      recorded.insert(port.name);
  }
  stimulus.load(recorded);
  if (stimulus.count_cycles() == 0) throw InputError("the clock never rises in '{}'", waveforms);
  std::string text = fmt::format(
      "{}# An input with no drive has the testbench's values. A drive can read those too, as in:\n"
      "#   drive dut.share0 = recorded(dut.start) ? x ^ m : 0\ncycles {}\n{} stimulus {} scope {}",
      skeleton_head, stimulus.count_cycles(), design_line(source, netlist), in_quotes(waveforms),
      in_quotes(stimulus.scope()));
  for (const Port& port : ports) {
    const bool is_taken =
        recorded.contains(port.name) && !stimulus.is_clock(port.name) && !stimulus.is_ever_unknown(port.name);
    text += "\n" + (is_taken ? fmt::format("# dut.{} has the testbench's values{}", port.name,
                                           port.width > 1 ? "; drive it if it holds a secret" : "")
                             : line_for(port, {}));
  }
  return text + "\n";
}

}  // namespace

std::string gadget_skeleton(DesignSource source) {
  std::vector<std::string> drivers;  // of the ports
  for (const std::string& file : std::exchange(source.files, {})) {
    const FileKind kind = kind_of_file(file);
    const bool drives = kind == FileKind::waveforms || (kind == FileKind::json && is_prolead_configuration(file));
    (drives ? drivers : kind == FileKind::liberty ? source.libraries : source.files).push_back(file);
  }
  if (source.files.empty()) throw InputError("name the design's files too, not only its library or what drives it");
  if (drivers.size() > 1)
    throw InputError("both '{}' and '{}' drive the design; name one of them", drivers[0], drivers[1]);
  const Netlist netlist = load_netlist(source);
  if (drivers.empty()) return without_testbench(source, netlist);
  if (kind_of_file(drivers[0]) == FileKind::waveforms) return with_testbench(source, netlist, drivers[0]);
  return gadget_from_prolead(drivers[0], netlist, design_line(source, netlist));
}

}  // namespace vgpu
