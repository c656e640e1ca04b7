// The plain evaluator: one point, big integers, the circuit as it stands. It defines what each operation means,
// replays every witness, and is the oracle of the tests.
#pragma once

#include <span>
#include <vector>

#include "circuit/circuit.h"

namespace vgpu {

// A value for each input, by InputId.
using Point = std::vector<BigInt>;

BigInt apply(const Circuit& circuit, const Node& node, const BigInt& a, const BigInt& b, const BigInt& c);

class ReferenceEvaluator {
 public:
  explicit ReferenceEvaluator(const Circuit& circuit) : circuit_(circuit), values_(circuit.size()) {}

  // Evaluates the nodes of a cone, whose values can then be read.
  void evaluate(std::span<const NodeId> cone, const Point& point);
  const BigInt& operator[](NodeId id) const { return values_[id]; }

  BigInt value_at(NodeId root, const Point& point);

 private:
  const Circuit& circuit_;
  std::vector<BigInt> values_;
};

}  // namespace vgpu
