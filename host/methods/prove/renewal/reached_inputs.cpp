#include "methods/prove/renewal/reached_inputs.h"

#include <algorithm>

namespace vgpu {

ReachedInputs::ReachedInputs(const Renewer& renewer, const std::vector<u32>& tags, size_t words)
    : renewer_(renewer), tags_(tags), words_(words), marks_(renewer.graph().size()), sets_(marks_.size() * words) {}

void ReachedInputs::restart() {
  if (++round_ == 0) {
    std::ranges::fill(marks_, Mark());
    round_ = 1;
  }
  for (const auto& [source, renewed] : renewer_.steps()) marks_[source] = {0, round_, renewed};
}

void ReachedInputs::work_out(Vertex root) {
  const RenewalGraph& graph = renewer_.graph();
  for (path_.assign(1, root); !path_.empty();) {
    const Vertex vertex = path_.back();
    Mark& mark = marks_[vertex];
    const size_t depth = path_.size();
    u64* const own = &sets_[vertex * words_];
    const auto take = [&](Vertex operand) {
      if (marks_[operand].known_in != round_) return path_.push_back(operand);
      for (size_t word = 0; word < words_; ++word) own[word] |= sets_[operand * words_ + word];
    };
    if (mark.known_in != round_) {
      std::fill_n(own, words_, 0);
      if (mark.replaced_in == round_) {
        for (const RenewalGraph::Edge& edge : graph.operands(mark.renewed))
          take(edge.from == vertex ? mark.renewed : edge.from);
      } else if (graph.role(vertex) == RenewalGraph::Role::fixed) {
        if (const u32 tag = tags_[graph.input(vertex)]; tag != untagged) own[tag / 64] |= u64{1} << tag % 64;
      } else if (!renewer_.is_renewed(vertex)) {
        for (const RenewalGraph::Edge& edge : graph.operands(vertex)) take(edge.from);
      }
    }
    if (path_.size() != depth) continue;
    mark.known_in = round_;
    path_.pop_back();
  }
}

void ReachedInputs::add_to(Tags& tags, Vertex vertex) {
  if (marks_[vertex].known_in != round_) work_out(vertex);
  for (size_t word = 0; word < words_; ++word) tags[word] |= sets_[vertex * words_ + word];
}

}  // namespace vgpu
