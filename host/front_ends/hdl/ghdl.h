// VHDL, through GHDL's synthesis to Verilog.
#pragma once

#include <set>

#include "front_ends/hdl/yosys.h"

namespace vgpu {

bool is_vhdl_file(const std::string& path);

class GhdlVerilog {
 public:
  // Writes the design into `folder`. Throws InputError.
  GhdlVerilog(const DesignSource& source, const std::string& folder);

  const std::string& path() const { return path_; }
  const std::string& top() const { return top_; }

  // Gives nets and cells their places in the VHDL, and takes the names from signals that GHDL has made up.
  void restore_names(Netlist& netlist) const;

  // An error about the Verilog, in terms of the VHDL.
  std::string explain(std::string message) const;

 private:
  void index_lines();
  std::string place_of(const std::string& verilog_place) const;

  std::string path_;
  std::string top_;
  std::vector<std::string> lines_;
  std::vector<std::string> places_;  // by line
  std::set<std::string> users_names_;
  std::map<std::string, std::string> files_;  // as the user named them, by the paths that GHDL saw
};

}  // namespace vgpu
