// The texts of a gadget's designs, each scanned when it is first needed, and what they say of the gadget's indices.
#pragma once

#include "front_ends/hdl/verilog_text.h"
#include "front_ends/netlist/design.h"

namespace vgpu {

class DesignTexts {
 public:
  const VerilogText& of(const Design& design);

  // A name that the design does not have is left to those who read the net.
  void note_index(const Design& design, const NetName& name);

  // `dut.x[1]` is bit 1, though in a packed array the RTL means element 1. One who names every bit knows that.
  std::vector<std::string> warnings_on_indices();

 private:
  struct IndexedNet {
    const Design* design;
    const Net* net;
    std::string example;         // the first name that could mean elements
    std::vector<bool> is_named;  // by position
  };

  std::map<const Design*, VerilogText> texts_;
  std::map<std::string, IndexedNet> indexed_;  // by path
};

}  // namespace vgpu
