// The rewrite "renew", on a graph.
//   match   a vertex that is uniform through a mask, which the question reads nowhere else
//   result  a mask in its place, so that its other operands may drop out
// The vertex has one distribution for all values of the other inputs, so the question keeps its own.
//
// The cone is walked from the top, and only until no fixed input can be left. So a bit at the end of a long chain of
// masked gadgets costs as little as one at its start.
#pragma once

#include "methods/prove/renewal/graph.h"
#include "support/descending_set.h"

namespace vgpu {

class Renewer {
 public:
  struct Step {
    Vertex source;   // a mask, or what an earlier step has renewed
    Vertex renewed;  // its one user
  };

  explicit Renewer(const RenewalGraph& graph) : graph_(graph), marks_(graph.size()), ahead_(graph.size()) {}

  // The fixed inputs that are left. The distribution of the roots depends on no others.
  const std::vector<Vertex>& run(std::span<const Vertex> roots) { return *run_within(roots, ~size_t{0}); }

  // The same, or null if the walk has more vertices than that.
  const std::vector<Vertex>* run_within(std::span<const Vertex> roots, size_t most_vertices);

  // Of the last run.
  const std::vector<Step>& steps() const { return steps_; }
  bool is_renewed(Vertex vertex) const {
    return marks_[vertex].run == run_ && marks_[vertex].stage == Stage::mask &&
           graph_.role(vertex) == RenewalGraph::Role::inner;
  }

  const RenewalGraph& graph() const { return graph_; }

 private:
  enum class Stage : u8 {
    ahead,   // the walk has not come to it, so it may get more users; a fixed input stays so
    passed,  // its operands count it as a user
    mask,
  };

  struct Mark {
    u32 run = 0;
    u32 uses = 0;
    u32 users = 0;  // the XOR of their vertices, which is the user if there is one
    Stage stage = Stage::ahead;
  };

  void use(Vertex vertex, Vertex user, u32 count);
  void release_operands(Vertex user);
  void renew_from(Vertex mask);

  const RenewalGraph& graph_;
  std::vector<Mark> marks_;
  u32 run_ = 0;
  size_t threats_ = 0;  // vertices ahead that are in use and reach a fixed input
  DescendingSet ahead_;
  std::vector<Vertex> candidates_;
  std::vector<Vertex> dying_;
  std::vector<Vertex> fixed_;
  std::vector<Step> steps_;
};

}  // namespace vgpu
