// The simplifier's rules. Each gives a node with the same value at every point, so it is sound wherever it matches.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "circuit/circuit.h"

namespace vgpu {

class Simplifier;

// An operation that is about to be built. A constant operand of a commutative operation comes second.
struct Pending {
  Simplifier& build;
  const Circuit& circuit;
  Op op;
  NodeId a;
  NodeId b;
  NodeId c;
};

struct Rule {
  const char* name;
  const char* match;  // k, j and s are constants
  const char* result;
  std::vector<Op> ops;
  bool needs_constant;  // as the second operand
  std::optional<NodeId> (*apply)(const Pending& node);
};

// The first that matches is applied. Stored states know a design by its simplified circuit, so a change to these rules
// or their order needs a migration.
std::span<const Rule> simplifier_rules();

}  // namespace vgpu
