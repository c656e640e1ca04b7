// Whether some nodes are uniform because a uniform node flows into them, whatever else does.
#pragma once

#include <functional>
#include <optional>

#include "methods/prove/renewal/uniform_rules.h"
#include "methods/tally/task.h"

namespace vgpu {

// A node that is uniform on `range`, whatever the values of the nodes that do not depend on its mask.
struct Link {
  NodeId node;
  Range range;
};

// The nodes after a uniform node that depend on it, in ascending order. All its uses pass through the last.
using Region = std::vector<NodeId>;

// The range on which the region's last node is uniform, if a rule shows it to be.
std::optional<Range> uniform_by_rule(const Circuit& circuit, const Link& source, const Region& region, RuleSet rules);

// The same for a few operations on the source and up to two other nodes, such as a conditional subtraction, if count
// shows it for every value that those can have.
std::optional<Range> uniform_by_count(const Circuit& circuit, const Link& source, const Region& region);

// A task that counts the region's last node over the values of `variable`, its one mask. `other` gives each node that
// feeds the region.
std::optional<Task> region_task(const Circuit& circuit, const Region& region, const Link& variable,
                                const std::function<NodeId(NodeId, Circuit&, Space&)>& other);

}  // namespace vgpu
