// When a node is uniform because a uniform node flows into it, whatever else does.
#pragma once

#include <functional>
#include <optional>
#include <span>

#include "methods/tally/task.h"

namespace vgpu {

// A node that is uniform on `range`, whatever the values of the nodes that do not depend on its mask.
struct Link {
  NodeId node;
  Range range;
};

// The nodes after a uniform node that depend on it, in ascending order. All its uses pass through the last.
using Region = std::vector<NodeId>;

struct UniformRule {
  const char* name;
  const char* match;  // u is the uniform node, e anything that does not depend on it, and k a constant
  const char* result;
  const char* why;
  // The range on which the region's last node is uniform, if the rule shows it to be.
  std::optional<Range> (*apply)(const Circuit& circuit, const Link& source, const Region& region);
};

std::span<const UniformRule> uniform_rules();

// A task that counts the region's last node over the values of `variable`, its one mask. `other` gives each node that
// feeds the region.
std::optional<Task> region_task(const Circuit& circuit, const Region& region, const Link& variable,
                                const std::function<NodeId(NodeId, Circuit&, Space&)>& other);

}  // namespace vgpu
