// Gates as nodes of one bit.
#pragma once

#include <functional>

#include "circuit/simplifier.h"
#include "methods/prove/logic/logic.h"

namespace vgpu {

// The nodes of the roots. `node_of_leaf` is called once for each leaf that they read, in ascending order. The leaves
// are the variables, and the gates that `is_leaf` names.
std::vector<NodeId> nodes_of_gates(const Logic& logic, std::span<const Literal> roots, Simplifier& build,
                                   const std::function<NodeId(GateId)>& node_of_leaf,
                                   const std::function<bool(GateId)>& is_leaf = {});

}  // namespace vgpu
