// Which inputs each node reaches.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "circuit/circuit.h"

namespace vgpu {

// Follows a circuit as it grows. Equal sets are stored once, so large netlists stay cheap.
class Supports {
 public:
  explicit Supports(const Circuit& circuit) : circuit_(circuit) { intern({}); }

  // In ascending order.
  const std::vector<InputId>& of(std::span<const NodeId> roots);

 private:
  u32 intern(std::vector<InputId> inputs);
  u32 united(u32 a, u32 b);

  const Circuit& circuit_;
  std::vector<u32> set_of_node_;
  std::vector<const std::vector<InputId>*> sets_;
  std::map<std::vector<InputId>, u32> ids_;
};

}  // namespace vgpu
