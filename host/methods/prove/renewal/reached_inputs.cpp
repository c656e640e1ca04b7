#include "methods/prove/renewal/reached_inputs.h"

#include <algorithm>

namespace vgpu {

ReachedInputs::ReachedInputs(const Renewer& renewer, const std::vector<u32>& tags, size_t words)
    : renewer_(renewer), words_(words), marks_(renewer.graph().size()), sets_(marks_.size() * words) {
  const RenewalGraph& graph = renewer.graph();
  for (Vertex vertex; vertex < graph.size(); ++vertex) {
    if (graph.role(vertex) == RenewalGraph::Role::inner) continue;
    marks_[vertex].known_in = for_good;
    const u32 tag = graph.role(vertex) == RenewalGraph::Role::fixed ? tags[graph.input(vertex)] : untagged;
    if (tag != untagged) sets_[vertex * words + tag / 64] = u64{1} << tag % 64;
  }
}

// An input's tags are known for good, unless it is a mask that a step has replaced. A renewed vertex has none.
void ReachedInputs::restart() {
  const auto know_as_empty = [&](Vertex vertex, u64 until) {
    marks_[vertex].known_in = until;
    for (size_t word = 0; word < words_; ++word) sets_[vertex * words_ + word] = 0;
  };
  ++round_;
  for (const Vertex mask : replaced_masks_) know_as_empty(mask, for_good);
  replaced_masks_.clear();
  for (const auto& [source, renewed] : renewer_.steps()) {
    if (marks_[source].known_in == for_good) replaced_masks_.push_back(source);
    marks_[source] = {0, round_, renewed};
    know_as_empty(renewed, round_);
  }
}

// Most notions have one word of tags, for which the loops over words then vanish.
template <bool has_one_word>
void ReachedInputs::work_out(Vertex root) {
  const RenewalGraph& graph = renewer_.graph();
  const size_t words = has_one_word ? 1 : words_;
  for (path_.push_back(root); !path_.empty();) {
    const Vertex vertex = path_.back();
    Mark& mark = marks_[vertex];
    const size_t depth = path_.size();
    u64* const own = &sets_[vertex * words];
    const auto take = [&](Vertex operand) {
      if (marks_[operand].known_in < round_) return path_.push_back(operand);
      for (size_t word = 0; word < words; ++word) own[word] |= sets_[operand * words + word];
    };
    if (mark.known_in < round_) {
      for (size_t word = 0; word < words; ++word) own[word] = 0;
      if (mark.replaced_in == round_) {
        for (const RenewalGraph::Edge& edge : graph.operands(mark.renewed))
          take(edge.from == vertex ? mark.renewed : edge.from);
      } else {
        for (const RenewalGraph::Edge& edge : graph.operands(vertex)) take(edge.from);
      }
      if (path_.size() != depth) continue;
      mark.known_in = round_;
    }
    path_.pop_back();
  }
}

void ReachedInputs::add_to(Tags& tags, Vertex vertex) {
  if (marks_[vertex].known_in < round_) words_ == 1 ? work_out<true>(vertex) : work_out<false>(vertex);
  for (size_t word = 0; word < words_; ++word) tags[word] |= sets_[vertex * words_ + word];
}

}  // namespace vgpu
