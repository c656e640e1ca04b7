// The rewrite "idle mask", on words.
//   match   a node that reads a mask through both a sum and an XOR, and is the same for every value of that mask
//   result  that node with the mask at 0
// Goubin's conversion to arithmetic shares blinds its steps with such a mask, and without the mask it is one
// difference. Random points find the nodes among the mask's next readers. One diagram on those readers proves them,
// with every other operand as a free variable.
#pragma once

#include "circuit/job.h"

namespace vgpu {

// Nodes with the same values. Throws Stopped.
std::vector<NodeId> without_idle_masks(Circuit& circuit, std::span<const NodeId> roots, std::span<const Input> inputs);

}  // namespace vgpu
