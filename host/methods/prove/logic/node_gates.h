// The gates of one node of a circuit, for proofs and for simulation.
#pragma once

#include "methods/prove/logic/arithmetic.h"

namespace vgpu {

// Drops the bits that the node's range rules out.
BitWord within_range(Arithmetic& build, const Node& node, BitWord word);

// An upper bound, where a node can take many more gates than it has bits, and else 0.
size_t most_gates_of_node(const Circuit& circuit, const Node& node);

// The node is neither a constant nor an input.
BitWord gates_of_node(Arithmetic& build, const Circuit& circuit, const Node& node,
                      const std::array<BitWord, 3>& operands);

}  // namespace vgpu
