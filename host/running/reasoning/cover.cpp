#include "running/reasoning/cover.h"

#include <algorithm>

#include "support/stopping.h"

namespace vgpu {

Cover::Cover(std::span<const ProbeGraph> graphs, const ShareTags& shares) : shares_(shares) {
  for (const ProbeGraph& graph : graphs) provers_.emplace_back(graph, shares);
}

// Null if no graph proves the set. Either way `most_` is then what the set can depend on.
Cover::Prover* Cover::prove(const std::vector<size_t>& set, const Allowance& allowance) {
  most_.assign(divide_up(shares_.tags.size(), 64), ~u64{0});
  for (Prover& prover : provers_) {
    roots_.clear();
    for (const size_t probe : set)
      roots_.insert(roots_.end(), prover.probes.seen[probe].begin(), prover.probes.seen[probe].end());
    tried_.assign(most_.size(), 0);
    for (const Vertex left : prover.renewer.run(roots_)) shares_.add(prover.probes.graph->input(left), tried_);
    if (allowance.permits(tried_)) {
      most_ = tried_;
      return &prover;
    }
    for (size_t word = 0; word < most_.size(); ++word) most_[word] &= tried_[word];
  }
  return nullptr;
}

// Moves the probes that the proof bears to the front of the group, and returns their end.
size_t Cover::widen(Prover& prover, const Group& group, const Allowance& allowance) {
  size_t edge = group.begin + group.count;
  for (size_t next = edge; next < group.end; ++next) {
    tried_ = most_;
    for (const Vertex vertex : prover.probes.seen[probes_[next]]) prover.reached.add_to(tried_, vertex);
    if (tried_ != most_ && !allowance.permits(tried_)) continue;
    most_.swap(tried_);
    std::swap(probes_[edge++], probes_[next]);
  }
  return edge;
}

// Every way to take some of each group's count from beyond its edge, but for taking none at all.
void Cover::split(const Problem& problem, const std::vector<size_t>& edges, size_t next, bool has_outsider,
                  Problem& part) {
  if (next == problem.size()) {
    if (has_outsider) ahead_.push_back(part);
    return;
  }
  const auto [count, begin, end] = problem[next];
  const size_t size = part.size();
  for (size_t outside = std::min(count, end - edges[next]) + 1; outside-- > 0; part.resize(size)) {
    if (outside != count) part.push_back({count - outside, begin, edges[next]});
    if (outside != 0) part.push_back({outside, edges[next], end});
    split(problem, edges, next + 1, has_outsider || outside != 0, part);
  }
}

bool Cover::run(const std::vector<Choice>& choices, const Allowance& allowance, const OnOpen& on_open) {
  probes_.clear();
  ahead_.assign(1, {});
  for (const auto& [count, probes] : choices) {
    if (count > probes.size()) return true;
    if (count != 0) ahead_[0].push_back({count, probes_.size(), probes_.size() + probes.size()});
    probes_.insert(probes_.end(), probes.begin(), probes.end());
  }
  std::vector<size_t> set;
  std::vector<size_t> edges;
  Problem part;
  for (size_t step = 0; !ahead_.empty(); ++step) {
    if (step % 64 == 0) throw_if_stopped();
    const Problem problem = std::move(ahead_.back());
    ahead_.pop_back();
    set.clear();
    for (const Group& group : problem) std::copy_n(&probes_[group.begin], group.count, std::back_inserter(set));
    Prover* const prover = prove(set, allowance);
    if (prover == nullptr && !allowance.permits(most_) && !on_open(set, most_)) return false;
    // Widening walks whole cones, so a set of one probe is not widened.
    const bool widens = prover != nullptr && set.size() > 1;
    if (widens) prover->reached.restart();
    edges.clear();
    for (const Group& group : problem)
      edges.push_back(widens ? widen(*prover, group, allowance) : group.begin + group.count);
    split(problem, edges, 0, false, part);
  }
  return true;
}

}  // namespace vgpu
