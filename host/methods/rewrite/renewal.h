// The renewal lemma as a rewrite. A node that a mask makes uniform, whatever else flows into it, and through which all
// uses of that mask pass, is replaced by the mask. For each secret the distribution of the roots stays the same.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "circuit/reference.h"

namespace vgpu {

class Renewals {
 public:
  // Rewrites `roots`, by adding nodes to the circuit. Returns whether anything changed.
  bool apply(Circuit& circuit, std::vector<NodeId>& roots, const std::function<bool(InputId)>& is_mask);

  // From a point of the rewritten roots to one at which the old roots have the same values.
  void undo(const Circuit& circuit, Point& point) const;

  // A node that is uniform on `range`, whatever the values of the nodes that do not depend on its mask.
  struct Link {
    NodeId node;
    Range range;
  };

 private:
  struct Renewal {
    std::vector<Link> links;  // from the mask to the node that is replaced, each uniform because of the one before
    NodeId replacement;
  };

  std::vector<std::vector<Renewal>> passes_;
};

// A value of `variable`, within the range, at which `node` is `target` while the inputs are otherwise as in `point`.
std::optional<BigInt> solve(const Circuit& circuit, NodeId node, const Renewals::Link& variable, const Point& point,
                            const BigInt& target);

}  // namespace vgpu
