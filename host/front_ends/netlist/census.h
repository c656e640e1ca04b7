// Counts a netlist's bits against those that are probed and those that are skipped.
//
// The selection of probes goes by names, patterns and gates, and a fault there drops a bit in silence. The census reads
// only the netlist's nets, cells and ports, and uses none of that code.
#pragma once

#include <set>

#include "front_ends/netlist/netlist.h"

namespace vgpu {

// Bits of a design. A flip-flop's next value goes by the flip-flop's output.
struct BitSet {
  std::set<Bit> bits;
  std::set<Bit> next_values;
};

// What the probes were to cover.
struct CensusScope {
  std::vector<std::string> patterns;  // of names; with none, the whole design
  bool has_single_bits = false;       // and so, in the whole design, the outputs of cells too
  bool has_next_values = false;
};

struct Census {
  size_t probed = 0;
  size_t skipped = 0;
};

// Throws MachineError if a bit is neither probed nor skipped.
Census take_census(const Netlist& netlist, const std::string& design, const CensusScope& scope, const BitSet& probed,
                   const BitSet& skipped);

}  // namespace vgpu
