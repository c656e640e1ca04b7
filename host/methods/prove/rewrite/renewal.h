// The rewrite "renew", which is the paper's renewal lemma.
//   match   a node that a mask makes uniform by regions.h, and through which all uses of the mask pass
//   result  the mask itself, moved to that node's range
// The node has the same distribution for every value of the other inputs, so for each secret the roots keep theirs.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "circuit/reference.h"
#include "methods/prove/rewrite/regions.h"

namespace vgpu {

class Renewals {
 public:
  explicit Renewals(RuleSet rules = RuleSet::all) : rules_(rules) {}

  // Rewrites `roots`, by adding nodes to the circuit. Returns whether anything changed.
  bool apply(Circuit& circuit, std::vector<NodeId>& roots, const std::function<bool(InputId)>& is_mask);

  // From a point of the rewritten roots to one at which the old roots have the same values.
  void undo(const Circuit& circuit, Point& point) const;

 private:
  struct Renewal {
    std::vector<Link> links;  // from the mask to the node that is replaced, each uniform because of the one before
    NodeId replacement;
  };

  RuleSet rules_;
  std::vector<std::vector<Renewal>> passes_;
};

// A value of `variable`, within the range, at which `node` is `target` while the inputs are otherwise as in `point`.
std::optional<BigInt> solve(const Circuit& circuit, NodeId node, const Link& variable, const Point& point,
                            const BigInt& target);

}  // namespace vgpu
