#include "running/reasoning/notion_checker.h"

#include <algorithm>
#include <set>

#include "support/subsets.h"

namespace vgpu {

// One attempt. Sets that renewal leaves open are settled share by share, until either side of the bound is certain.
class NotionChecker::Run {
 public:
  Run(const NotionChecker& checker, const Attempt& attempt, const DecideDependences& decide)
      : checker_(checker),
        surface_(checker.surface_),
        attempt_(attempt),
        decide_(decide),
        cover_(checker.probe_graphs_, checker.shares_) {
    const Span block = Span{0, surface_.probes.size()}.part(attempt.block, attempt.blocks);
    for (const size_t probe : checker.internal_) {
      if (probe >= block.begin) (probe < block.end ? in_block_ : later_).push_back(probe);
    }
  }

  Finding finish() && {
    const size_t fewest = checker_.notion_.kind > Notion::Kind::ni ? 0 : attempt_.size;
    for (size_t probes = fewest; probes <= attempt_.size; ++probes) check(probes, attempt_.size - probes);
    settle_open_sets();
    if (!finding_.is_witnessed() && undecided_ == 0) finding_.outcome = Finding::Outcome::clear;
    if (!finding_.is_clear()) finding_.sets = 0;
    return std::move(finding_);
  }

 private:
  struct OpenSet {
    std::vector<size_t> probes;
    Allowance allowance;
    Tags most;
    Tags proven;
    Tags asked;
    std::vector<Contrast> contrasts;
    std::string obstacle;

    bool fails() const { return !allowance.permits(proven); }
  };

  // Beyond this many, another budget is a better use of the time than looking on for a set that fails.
  static constexpr size_t most_undecided = 64;

  bool goes_on() const { return !finding_.is_witnessed() && undecided_ < most_undecided; }

  void check(size_t probes, size_t outputs) {
    std::vector<size_t> all;
    size_t indices = 0;
    for (const std::vector<size_t>& sharing : surface_.outputs) {
      all.insert(all.end(), sharing.begin(), sharing.end());
      indices = std::max(indices, sharing.size());
    }
    if (checker_.notion_.kind != Notion::Kind::pini) return check(probes, {outputs, all}, {checker_.shares_, probes});
    for_each_subset(indices, outputs, [&](const std::vector<size_t>& chosen) {
      std::vector<size_t> shares;
      for (const std::vector<size_t>& sharing : surface_.outputs) {
        for (const size_t index : chosen) {
          if (index < sharing.size()) shares.push_back(sharing[index]);
        }
      }
      check(probes, {shares.size(), shares}, {checker_.shares_, probes, chosen});
    });
  }

  void check(size_t probes, const Choice& outputs, const Allowance& allowance) {
    if (probes == 0 && attempt_.block != 0) return;
    const auto on_open = [&](const std::vector<size_t>& set, const Tags& most) {
      constexpr size_t batch = 4096;
      open_.push_back({set, allowance, most, checker_.shares_.none(), checker_.shares_.none()});
      std::ranges::sort(open_.back().probes);
      if (checker_.renews_) narrow_by_rewriting(open_.back());
      if (checker_.renews_ || open_.size() == batch) settle_open_sets();
      return goes_on();
    };
    for (size_t own = std::min<size_t>(probes, 1); own <= probes && goes_on(); ++own) {
      const std::vector<Choice> choices{{own, in_block_}, {probes - own, later_}, outputs};
      BigInt sets = 1;
      for (const Choice& choice : choices) sets *= binomial(choice.probes.size(), choice.count);
      cover_.run(choices, allowance, on_open);
      finding_.sets += sets;
    }
  }

  // This rules out many shares at once, and spares the witnesses of those that the set may depend on.
  void narrow_by_rewriting(OpenSet& set) const {
    const auto left =
        inputs_after_rewriting(checker_.graphs_, surface_.nodes_of(set.probes), {static_cast<double>(attempt_.budget)});
    if (!left) return;
    Tags read = checker_.shares_.none();
    for (const InputId input : *left) {
      if (const u32 tag = checker_.shares_.of_input[input]; tag != ReachedInputs::untagged && !has_tag(read, tag))
        flip_tag(read, tag);
    }
    for (size_t word = 0; word < read.size(); ++word) set.most[word] &= read[word];
  }

  // False if no set has a share left that is worth asking about.
  bool ask_about_suspects() {
    std::vector<Question> questions;
    std::vector<std::pair<OpenSet*, u32>> askers;
    for (OpenSet& set : open_) {
      if (set.fails() || set.allowance.permits(set.most)) continue;
      const std::vector<NodeId> nodes = surface_.nodes_of(set.probes);
      for (const u32 tag : set.allowance.suspects(set.most)) {
        if (has_tag(set.asked, tag)) continue;
        flip_tag(set.asked, tag);
        questions.push_back({nodes, checker_.shares_.tags[tag].inputs});
        askers.emplace_back(&set, tag);
        if (checker_.renews_) break;
      }
    }
    if (questions.empty()) return false;
    for (auto asker = askers.begin(); Finding & answer : decide_(questions)) {
      const auto [set, tag] = *asker++;
      if (answer.is_clear()) flip_tag(set->most, tag);
      if (answer.is_open()) set->obstacle = answer.remark;
      if (!answer.is_witnessed() || set->fails()) continue;
      flip_tag(set->proven, tag);
      set->contrasts.push_back(std::move(answer.contrasts[0]));
    }
    return true;
  }

  void settle_open_sets() {
    while (ask_about_suspects()) continue;
    for (OpenSet& set : open_) {
      if (finding_.is_witnessed() || set.allowance.permits(set.most)) continue;
      if (set.fails()) {
        finding_ = {
            .outcome = Finding::Outcome::witnessed, .contrasts = std::move(set.contrasts), .probes = set.probes};
      } else if (undecided_++ == 0) {
        finding_.probes = set.probes;
        finding_.remark = set.obstacle;
      }
    }
    open_.clear();
  }

  const NotionChecker& checker_;
  const Job& surface_;
  const Attempt& attempt_;
  const DecideDependences& decide_;
  Cover cover_;
  std::vector<size_t> in_block_;
  std::vector<size_t> later_;
  std::vector<OpenSet> open_;
  size_t undecided_ = 0;
  Finding finding_;
};

NotionChecker::NotionChecker(const Notion& notion, bool renews, double memory)
    : notion_(notion),
      surface_(*notion.surface),
      renews_(renews),
      shares_(surface_),
      graphs_(surface_, surface_.wire_nodes(), memory, renews) {
  ProbeGraph& graph = probe_graphs_.emplace_back(ProbeGraph{&graphs_.words().graph()});
  std::set<std::set<Vertex>> distinct{std::set<Vertex>()};
  for (const Probe& probe : surface_.probes) {
    const std::vector<Vertex>& seen =
        graph.seen.emplace_back(graphs_.words().vertices_of(graphs_.simplified(surface_.nodes_of(probe))));
    if (probe.is_reported && distinct.emplace(seen.begin(), seen.end()).second)
      internal_.push_back(graph.seen.size() - 1);
  }
  if (renews) add_graph_of_gates();
}

// It proves nothing more where no word is taken apart or XORed, and goes first where most probes are bits.
void NotionChecker::add_graph_of_gates() {
  const Circuit& circuit = graphs_.circuit();
  bool has_bits = false;
  for (NodeId id; id < circuit.size(); ++id) has_bits |= circuit[id].op == Op::bit_xor || circuit[id].op == Op::divide;
  if (!has_bits) return;
  ProbeGraph graph{&graphs_.gates().graph()};
  for (const Probe& probe : surface_.probes) {
    auto seen = graphs_.gates().vertices_of(graphs_.simplified(surface_.nodes_of(probe)));
    if (!seen) return;
    graph.seen.push_back(std::move(*seen));
  }
  const size_t bits = std::ranges::count(surface_.wires, Range{0, 1}, &Wire::range);
  probe_graphs_.insert(2 * bits > surface_.wires.size() ? probe_graphs_.begin() : probe_graphs_.end(),
                       std::move(graph));
}

Finding NotionChecker::work(const Attempt& attempt, const DecideDependences& decide) const {
  return Run(*this, attempt, decide).finish();
}

}  // namespace vgpu
