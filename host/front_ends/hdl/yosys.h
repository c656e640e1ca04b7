// Gets a design's netlist, from its JSON file or by running Yosys.
#pragma once

#include "front_ends/netlist/netlist.h"

namespace vgpu {

struct Tools {
  std::string yosys = "yosys";
  std::string ghdl = "ghdl";
};

struct DesignSource {
  std::vector<std::string> files;  // Verilog and SystemVerilog, or VHDL, or one Yosys JSON netlist
  std::string top;                 // may be empty where only one module could be the top
  std::vector<std::string> include_folders;
  std::vector<std::pair<std::string, std::string>> defines;
  std::vector<std::pair<std::string, BigInt>> params;
  std::vector<std::string> libraries;  // Liberty files
  Tools tools;
};

Netlist load_netlist(const DesignSource& source);

}  // namespace vgpu
