// The rewrites "normalise" and "substitute", for masks that are read twice.
//   match   e % q, or a slice of a sum, for a constant q
//   result  the same of e expanded as a polynomial mod q, in which what cancels is gone
// Sums and products respect congruence.
//   match   (k * r + e) % q, where k has an inverse, r is a mask with a multiple of q values, and e does not read r
//   result  (r - e) / k in the place of r everywhere, which leaves r % q here
// For each value of the other inputs that permutes the values of r, so the roots keep their distribution.
#pragma once

#include <functional>

#include "circuit/reference.h"
#include "methods/tally/meter.h"

namespace vgpu {

class Substitutions {
 public:
  // Rewrites `roots`, by adding nodes to the circuit. Each mask is replaced at most once. Throws Exhausted.
  void apply(Circuit& circuit, std::vector<NodeId>& roots, const std::function<bool(InputId)>& is_mask, Meter& meter);

  // From a point of the rewritten roots to one at which the old roots have the same values.
  void undo(const Circuit& circuit, Point& point) const;

 private:
  struct Step {
    NodeId mask;
    NodeId replacement;
  };

  class Chooser;

  std::vector<Step> steps_;
};

// The first rewrite alone, which keeps every value. Throws Exhausted.
std::vector<NodeId> normalised(Circuit& circuit, std::vector<NodeId> roots, Meter& meter);

}  // namespace vgpu
