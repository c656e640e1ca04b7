// Builds nodes in their simplest equal form, by the rules of rules.h.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "circuit/circuit.h"

namespace vgpu {

// Constant shifts and low-bit masks become multiplications, divisions and remainders, so later steps know one form.
// A field that is packed into a word and sliced out again no longer depends on the word's other fields.
class Simplifier {
 public:
  // Given a node of the source, may name the node of the target that stands for it.
  using Substitution = std::function<std::optional<NodeId>(NodeId)>;

  explicit Simplifier(Circuit& target) : circuit_(target) {}

  NodeId make(Op op, NodeId a, NodeId b = {}, NodeId c = {});
  NodeId with_constant(Op op, NodeId a, const BigInt& b) { return make(op, a, circuit_.constant(b)); }
  NodeId constant(const BigInt& value) { return circuit_.constant(value); }
  NodeId is_zero(NodeId a) { return with_constant(Op::equal, a, 0); }
  NodeId bits(NodeId a, u64 first, u64 count);

  // The nearest value in the range. Costs nothing where the node is proven to lie in it.
  NodeId within(NodeId a, const Range& range) {
    return with_constant(Op::min, with_constant(Op::max, a, range.lo), range.hi);
  }

  // 1 in place of 0. Costs nothing where the node is proven not to be 0.
  NodeId nonzero(NodeId a);

  // The operation of a node of `source`, on operands of the target. It is defined for all values in their ranges.
  NodeId like(const Circuit& source, const Node& node, std::array<NodeId, 3> operands);

  // Copies the cones of `roots`, from another circuit or the target itself, and returns their new ids.
  std::vector<NodeId> copy(const Circuit& source, std::span<const NodeId> roots, const Substitution& substitute = {});

  Circuit& circuit() { return circuit_; }
  const Circuit& circuit() const { return circuit_; }

 private:
  std::optional<NodeId> rewrite(Op op, NodeId a, NodeId b, NodeId c);

  Circuit& circuit_;
  int depth_ = 0;
};

// What stands for each node of a circuit, while a rewrite adds their replacements to that circuit.
class Rebuilt {
 public:
  explicit Rebuilt(Circuit& circuit) : circuit_(circuit), copies_(circuit.size()) {}

  // The node's operation on what stands for its operands. Throws Stopped.
  NodeId copy(NodeId id);

  NodeId& operator[](NodeId id) { return copies_[id]; }
  std::vector<NodeId> of(std::span<const NodeId> roots) const;

 private:
  Circuit& circuit_;
  std::vector<NodeId> copies_;
};

}  // namespace vgpu
