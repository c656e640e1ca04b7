// The renewal graph of a circuit of words. Below, u is uniform and e is anything that does not depend on it.
//   xor      u ^ e, with u on [0, 2**n) and e within that; u == e for bits
//   offset   u + k and k - u, for a constant k
//   sum      (k * u + e) % q, where k has an inverse mod q and u has a multiple of q values
//   product  u * e % p, for a prime p and e in [1, p), with u on [0, p) or on [1, p)
//   top      u / k, with u on [0, j * k)
// Each maps equally many values of u to each of its own, for every e.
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
