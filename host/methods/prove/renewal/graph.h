// All that renewal needs to know of a circuit: who reads whom, and through which operands uniformity passes. It is
// built once, and then serves millions of questions.
#pragma once

#include <span>
#include <vector>

#include "circuit/circuit.h"

namespace vgpu {

using Vertex = Id<struct VertexTag>;

// Operands precede their users. A mask should come just before its first user, since a question is followed downwards
// only until its masks are known to have no further use.
class RenewalGraph {
 public:
  enum class Role : u8 { inner, mask, fixed };  // secrets and public inputs are fixed

  struct Edge {
    Vertex from;
    // If that operand is uniform and independent of the others, so is the user, whatever their values.
    bool is_uniform;
  };

  Vertex add_input(Role role, InputId input) {
    vertices_.push_back({static_cast<u32>(edges_.size()), 0, input, role, role == Role::fixed});
    return Vertex(vertices_.size() - 1);
  }

  Vertex add(std::span<const Edge> operands) {
    Entry& entry = vertices_.emplace_back(Entry{static_cast<u32>(edges_.size()), static_cast<u32>(operands.size())});
    for (const Edge& edge : operands) entry.reaches_fixed |= vertices_[edge.from].reaches_fixed;
    edges_.insert(edges_.end(), operands.begin(), operands.end());
    return Vertex(vertices_.size() - 1);
  }

  size_t size() const { return vertices_.size(); }
  Role role(Vertex vertex) const { return vertices_[vertex].role; }
  InputId input(Vertex vertex) const { return vertices_[vertex].input; }
  bool reaches_fixed(Vertex vertex) const { return vertices_[vertex].reaches_fixed; }
  std::span<const Edge> operands(Vertex vertex) const {
    return {edges_.data() + vertices_[vertex].first_edge, vertices_[vertex].edges};
  }

 private:
  struct Entry {
    u32 first_edge = 0;
    u32 edges = 0;
    InputId input = 0;
    Role role = Role::inner;
    bool reaches_fixed = false;
  };

  std::vector<Entry> vertices_;
  std::vector<Edge> edges_;
};

}  // namespace vgpu
