// A design's files, and the netlist that they make.
#pragma once

#include <set>

#include "front_ends/netlist/netlist.h"

namespace vgpu {

struct Tools {
  std::string yosys = "yosys";
  std::string ghdl = "ghdl";
};

struct DesignSource {
  std::vector<std::string> files;  // Verilog and SystemVerilog, or VHDL, or one Yosys JSON netlist; or lists of those
  std::string top;                 // may be empty where only one module could be the top
  std::vector<std::string> include_folders;
  std::vector<std::pair<std::string, std::string>> defines;
  std::vector<std::pair<std::string, BigInt>> params;
  std::vector<std::string> libraries;  // Liberty files
  std::string folder;                  // the gadget's, in which the tools run
  Tools tools;
  std::set<std::string> fallbacks;  // the files whose modules count only where no other file has them
};

enum class FileKind { verilog, system_verilog, vhdl, json, liberty, list, waveforms };

// By the extension, in any case and before a ".gz".
FileKind kind_of_file(const std::string& path);

// Unzipped, as UTF-8 with plain line ends. Throws InputError.
std::string read_design_text(const std::string& path, size_t limit = max_netlist_bytes);

Netlist load_netlist(const DesignSource& source);

}  // namespace vgpu
