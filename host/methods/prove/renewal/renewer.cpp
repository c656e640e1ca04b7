#include "methods/prove/renewal/renewer.h"

#include <algorithm>

namespace vgpu {

void Renewer::use(Vertex vertex, Vertex user, u32 count) {
  Mark& mark = marks_[vertex];
  if (mark.run != run_) {
    mark = {run_};
    ahead_.insert(vertex);
  }
  threats_ += mark.uses == 0 && graph_.reaches_fixed(vertex) ? 1 : 0;
  mark.uses += count;
  mark.users ^= user;
}

void Renewer::release_operands(Vertex user) {
  for (dying_.assign(1, user); !dying_.empty();) {
    const Vertex dead = dying_.back();
    dying_.pop_back();
    for (const auto& [operand, is_uniform] : graph_.operands(dead)) {
      Mark& mark = marks_[operand];
      mark.users ^= dead;
      if (--mark.uses == 1 && mark.stage == Stage::mask) candidates_.push_back(operand);
      if (mark.uses != 0) continue;
      if (mark.stage == Stage::passed) dying_.push_back(operand);
      if (mark.stage == Stage::ahead && graph_.reaches_fixed(operand)) --threats_;
    }
  }
}

void Renewer::renew_from(Vertex mask) {
  for (candidates_.assign(1, mask); !candidates_.empty() && threats_ != 0;) {
    const Vertex source = candidates_.back();
    candidates_.pop_back();
    if (marks_[source].uses != 1) continue;
    const Vertex user(marks_[source].users);
    const auto operands = graph_.operands(user);
    if (!std::ranges::find(operands, source, &RenewalGraph::Edge::from)->is_uniform) continue;
    steps_.push_back({source, user});
    marks_[user].stage = Stage::mask;
    release_operands(user);
    candidates_.push_back(user);
  }
}

const std::vector<Vertex>* Renewer::run_within(std::span<const Vertex> roots, size_t most_vertices) {
  if (++run_ == 0) {
    std::ranges::fill(marks_, Mark());
    run_ = 1;
  }
  threats_ = 0;
  ahead_.clear();
  fixed_.clear();
  steps_.clear();
  // A root is read by the probe, and so is never a mask with one use.
  for (const Vertex root : roots) use(root, {}, 2);
  while (threats_ != 0 && !ahead_.empty()) {
    if (most_vertices-- == 0) return nullptr;
    const Vertex vertex(ahead_.take_highest());
    if (marks_[vertex].uses == 0) continue;
    switch (graph_.role(vertex)) {
      case RenewalGraph::Role::fixed:
        fixed_.push_back(vertex);
        break;
      case RenewalGraph::Role::mask:
        marks_[vertex].stage = Stage::mask;
        renew_from(vertex);
        break;
      case RenewalGraph::Role::inner:
        marks_[vertex].stage = Stage::passed;
        threats_ -= graph_.reaches_fixed(vertex) ? 1 : 0;
        for (const RenewalGraph::Edge& edge : graph_.operands(vertex)) use(edge.from, vertex, 1);
    }
  }
  std::erase_if(fixed_, [&](Vertex vertex) { return marks_[vertex].uses == 0; });
  return &fixed_;
}

}  // namespace vgpu
