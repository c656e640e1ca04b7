#include "front_ends/language/skeleton.h"

#include "front_ends/netlist/ports.h"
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

std::string line_for(const Port& port) {
  const std::string name = "dut." + port.name;
  switch (port.role) {
    case Port::Role::clock:
      return fmt::format("# {} is a clock, so it stays undriven", name);
    case Port::Role::reset:
      return fmt::format("drive {} = {:d}  # a reset, held inactive", name, port.inactive_level);
    case Port::Role::data:
      return fmt::format("drive {} = ...  # {}", name, counted(port.width, "bit"));
    default:
      return fmt::format("# {} is an output of {}", name, counted(port.width, "bit"));
  }
}

}  // namespace

std::string gadget_skeleton(const DesignSource& source) {
  const Netlist netlist = load_netlist(source);
  std::vector<std::string> files;
  for (const std::string& file : source.files) files.push_back(in_quotes(file));
  const std::string& top = source.top.empty() ? netlist.top : source.top;
  std::string text = fmt::format("{}design dut = {} top {}", skeleton_head, join(files, ", "),
                                 top.find_first_of("$\\") == std::string::npos ? top : in_quotes(top));
  for (const std::string& folder : source.include_folders) text += " include " + in_quotes(folder);
  for (const std::string& library : source.libraries) text += " library " + in_quotes(library);
  for (const Port& port : describe_ports(netlist)) text += "\n" + line_for(port);
  return text + "\n";
}

}  // namespace vgpu
