// The outputs of cells that belong to no named net, and the next values inside flip-flops.
#pragma once

#include "front_ends/netlist/fan_in.h"

namespace vgpu {

struct UnnamedBit {
  std::string name;  // the instance, the cell's type and line, and the bit: "u.$xor:12[3]"
  std::string source;
  Bit bit;
  std::optional<Bit> next_of;  // the output of the flip-flop whose next value it is
};

// What only describes the inside of a cell or a flip-flop is left out.
std::vector<UnnamedBit> unnamed_bits(const Netlist& netlist, const Gates& gates);

// Each flip-flop's next value. It has no name if it only repeats a bit that is named or is among `unnamed`, as the
// next value of a flip-flop without a multiplexer of its own does.
std::vector<UnnamedBit> next_values(const Netlist& netlist, const Propagation& bits, const FanIn& fan_in,
                                    const std::vector<UnnamedBit>& unnamed);

}  // namespace vgpu
