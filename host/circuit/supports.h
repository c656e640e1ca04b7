// Which inputs each node reaches.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "circuit/circuit.h"

namespace vgpu {

// Follows a circuit as it grows, but only into the cones that are asked for. A set is kept as stretches of ids, and
// equal sets once. A random port's inputs of all cycles are a few stretches, so a long run needs little more for each
// node than a short one.
class Supports {
 public:
  explicit Supports(const Circuit& circuit) : circuit_(circuit) { intern({}); }

  // In ascending order. Throws Stopped.
  std::vector<InputId> of(std::span<const NodeId> roots);

 private:
  using Stretches = std::vector<std::pair<InputId, InputId>>;  // from the first, and up to an end

  u32 set_of(NodeId root);
  u32 intern(Stretches inputs);
  u32 united(u32 a, u32 b);

  const Circuit& circuit_;
  std::vector<u32> set_of_node_;
  std::vector<const Stretches*> sets_;
  std::map<Stretches, u32> ids_;
  size_t steps_ = 0;
};

}  // namespace vgpu
