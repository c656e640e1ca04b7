// Copies a circuit as it is written, with other inputs.
#pragma once

#include <functional>
#include <vector>

#include "circuit/circuit.h"

namespace vgpu {

// `input` gets an input's id and the copies so far, and names the node of the target that stands for it, whose range
// must lie within the input's. Returns the copy of each node, or of each in the cones of `roots`. Throws Stopped.
std::vector<NodeId> transplant(const Circuit& source, Circuit& target,
                               const std::function<NodeId(InputId, const std::vector<NodeId>&)>& input,
                               const std::vector<NodeId>* roots = nullptr);

}  // namespace vgpu
