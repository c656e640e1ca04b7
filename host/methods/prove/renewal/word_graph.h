// The renewal graph of a circuit of words. Each node has at most one range on which it may become a mask, and an edge
// is uniform if a rule of uniform_rules.h leads from the operand's range to that one. A sum under a remainder is one
// vertex.
#pragma once

#include <optional>

#include "circuit/job.h"
#include "methods/prove/renewal/graph.h"

namespace vgpu {

class WordGraph {
 public:
  // Of the cones of these nodes, in a simplified circuit. Without `renews` it only shows who reaches whom.
  WordGraph(const Circuit& circuit, const std::vector<Input>& inputs, std::span<const NodeId> roots,
            bool renews = true);

  const RenewalGraph& graph() const { return graph_; }

  // Those of some roots. A constant has none.
  std::vector<Vertex> vertices_of(std::span<const NodeId> roots) const;

 private:
  class Builder;

  RenewalGraph graph_;
  std::vector<std::optional<Vertex>> vertices_;  // by node
};

}  // namespace vgpu
