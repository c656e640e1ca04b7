// Shrinks the space of one cone: fields are split off, then masks renewed.
#pragma once

#include "circuit/simplifier.h"
#include "methods/prove/rewrite/fields.h"
#include "methods/prove/rewrite/renewal.h"

namespace vgpu {

// Works on a copy of the cone. The same cone always gives the same result, so a plan need not keep it.
struct Reduction {
  Reduction(const Circuit& source, std::span<const NodeId> source_roots, InputFields& fields,
            RuleSet rules = RuleSet::all)
      : renewals(rules) {
    roots = Simplifier(circuit).copy(source, source_roots);
    has_changed = fields.split(circuit, roots);
    has_changed |= renewals.apply(circuit, roots, [&](InputId id) { return !fields.is_secret(id); });
  }

  Circuit circuit;
  std::vector<NodeId> roots;
  Renewals renewals;
  bool has_changed = false;
};

}  // namespace vgpu
