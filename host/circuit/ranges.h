// What can be proven about a node from its operands alone. Always sound, not always tight.
#pragma once

#include "circuit/circuit.h"

namespace vgpu {

Range proven_range(const Circuit& circuit, const Node& node);
u32 proven_low_zeros(const Circuit& circuit, const Node& node);

}  // namespace vgpu
