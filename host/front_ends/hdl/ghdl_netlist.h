// GHDL's own netlist, as `ghdl --synth --out=dump` lists it. Each net has a number there, so no name is relied on.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "support/integers.h"

namespace vgpu {

using GhdlNetId = u64;

struct GhdlPort {
  std::string name;
  u64 width = 0;
};

struct GhdlGate {
  std::string name;   // "\\lane.%1.\\sum" from the VHDL, or "%12" if GHDL has made it up
  std::string kind;   // "$add", or the name of a module
  std::string place;  // file:line:column, if it has one
  std::vector<u32> parameters;
  std::vector<std::optional<GhdlNetId>> inputs;
  std::vector<GhdlNetId> outputs;
};

struct GhdlModule {
  std::string name;
  std::vector<GhdlPort> inputs;
  std::vector<GhdlPort> outputs;
  // The first stands for the module itself, and drives its inputs and reads its outputs. A black box has none.
  std::vector<GhdlGate> gates;
};

struct GhdlNetlist {
  std::vector<GhdlModule> modules;  // the top first, and no built-in gate
  std::map<GhdlNetId, u64> widths;
};

// Throws InputError at a line that it does not know.
GhdlNetlist read_ghdl_dump(std::string_view dump);

}  // namespace vgpu
