#include "running/reasoning/notion_checker.h"

#include <algorithm>
#include <set>

#include "methods/prove/logic/truth_tables.h"
#include "support/nesting.h"
#include "support/parallel.h"
#include "support/subsets.h"

namespace vgpu {

// One attempt. Sets that renewal leaves open are settled share by share, until either side of the bound is certain. It
// leaves out the sets that can fail only if another does, so its count holds once all attempts up to its size are
// clear.
class NotionChecker::Run {
 public:
  Run(const NotionChecker& checker, const Attempt& attempt, Span block, const DecideDependences& decide)
      : checker_(checker),
        surface_(checker.surface_),
        attempt_(attempt),
        decide_(decide),
        cover_(checker.probe_graphs_, checker.shares_),
        is_first_(attempt.block == 0 && block.begin == 0) {
    for (const size_t probe : checker.internal_) {
      if (probe < block.begin) continue;
      Stretch& stretch = probe < block.end ? in_block_ : later_;
      ++stretch.size;
      if (attempt.size == 1 || checker.is_essential_[probe]) stretch.essential.push_back(probe);
    }
    if (!checker.graph_of_gates_) return;
    const Blasted& gates = checker.graphs_.gates();
    tables_.emplace(gates.logic(), [&gates](GateId id) -> std::optional<bool> {
      if (!gates.range_of(gates.bit_of(id).input).size.is_power_of_two()) return std::nullopt;
      return gates.graph().role(Vertex(id)) == RenewalGraph::Role::mask;
    });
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
  // Of the probes.
  struct Stretch {
    size_t size = 0;
    std::vector<size_t> essential;
  };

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
    if (probes == 0 && !is_first_) return;
    const auto on_open = [&](const std::vector<size_t>& set, const Tags& most) {
      constexpr size_t batch = 4096;
      open_.push_back({set, allowance, most, checker_.shares_.none(), checker_.shares_.none()});
      std::ranges::sort(open_.back().probes);
      if (checker_.renews_) narrow(open_.back());
      if (checker_.renews_ || open_.size() == batch) settle_open_sets();
      return goes_on();
    };
    const Pruning::Visit cover = [&](const std::vector<Choice>& family) {
      return cover_.run(family, allowance, on_open);
    };
    // The output shares at an index of PINI come together.
    const bool are_fixed = checker_.notion_.kind == Notion::Kind::pini;
    for (size_t own = std::min<size_t>(probes, 1); own <= probes && goes_on(); ++own) {
      std::vector<Choice> choices{{own, in_block_.essential}, {probes - own, later_.essential}};
      if (checker_.masks_.readers.empty() || attempt_.size == 1) {
        choices.push_back(outputs);
        cover(choices);
      } else {
        if (!are_fixed) choices.push_back(outputs);
        Pruning(checker_.masks_, choices, are_fixed ? outputs.probes : std::vector<size_t>(), cover).run();
      }
      finding_.sets += binomial(in_block_.size, own) * binomial(later_.size, probes - own) *
                       binomial(outputs.probes.size(), outputs.count);
    }
  }

  std::optional<std::vector<InputId>> inputs_by_tables(const std::vector<size_t>& probes) {
    if (!tables_) return std::nullopt;
    std::vector<GateId> roots;
    for (const size_t probe : probes)
      std::ranges::copy(checker_.probe_graphs_[*checker_.graph_of_gates_].seen[probe], std::back_inserter(roots));
    const auto variables = tables_->variables_that_matter(roots);
    if (!variables) return std::nullopt;
    std::vector<InputId> inputs;
    for (const GateId id : *variables) inputs.push_back(checker_.graphs_.gates().bit_of(id).input);
    return inputs;
  }

  // This rules out many shares at once, and spares the witnesses of those that the set may depend on.
  void narrow(OpenSet& set) {
    auto left = inputs_by_tables(set.probes);
    if (!left)
      left = inputs_after_rewriting(checker_.graphs_, surface_.nodes_of(set.probes),
                                    {static_cast<double>(attempt_.budget)});
    if (!left) return;
    Tags read = checker_.shares_.none();
    for (const InputId input : *left) checker_.shares_.add(input, read);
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
  bool is_first_;  // so that it has the sets of outputs alone
  std::optional<TruthTables> tables_;
  Stretch in_block_;
  Stretch later_;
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
  is_essential_.assign(surface_.probes.size(), true);
  if (!renews) return;
  add_graph_of_gates();
  find_essential_probes();
  find_mask_readers();
}

// A probe can give way to one that sees all that it sees. And one that reads no mask, and no more shares than one probe
// may depend on, adds no more to a set's shares than to its allowance.
void NotionChecker::find_essential_probes() {
  const ProbeGraph& probes = probe_graphs_[graph_of_gates_.value_or(0)];
  std::vector<std::vector<u32>> sets;
  for (const size_t probe : internal_) sets.emplace_back(probes.seen[probe].begin(), probes.seen[probe].end());
  for (size_t index = 0; const std::vector<u32>& outer : enclosing_sets(std::move(sets)))
    is_essential_[internal_[index++]] = outer.empty();
  const RenewalGraph& graph = *probes.graph;
  std::vector<bool> reads_mask(graph.size());
  for (Vertex vertex; vertex < graph.size(); ++vertex) {
    // A bit of a mask that is not uniform by itself has neither the role of a mask nor operands.
    const auto operands = graph.operands(vertex);
    reads_mask[vertex] =
        operands.empty()
            ? graph.role(vertex) != RenewalGraph::Role::fixed
            : std::ranges::any_of(operands, [&](const RenewalGraph::Edge& edge) { return reads_mask[edge.from]; });
  }
  const Allowance of_one = notion_.kind == Notion::Kind::pini ? Allowance(shares_, 1, {}) : Allowance(shares_, 1);
  Renewer renewer(graph);
  for (const size_t probe : internal_) {
    if (std::ranges::any_of(probes.seen[probe], [&](Vertex vertex) { return reads_mask[vertex]; })) continue;
    Tags read = shares_.none();
    for (const Vertex input : renewer.run(probes.seen[probe])) shares_.add(graph.input(input), read);
    if (of_one.permits(read)) is_essential_[probe] = false;
  }
}

// On the graph in which most probes are hidden by a mask.
void NotionChecker::find_mask_readers() {
  std::vector<size_t> members;
  std::ranges::copy_if(internal_, std::back_inserter(members), [&](size_t probe) { return is_essential_[probe]; });
  for (const std::vector<size_t>& sharing : surface_.outputs)
    members.insert(members.end(), sharing.begin(), sharing.end());
  std::ptrdiff_t most = 0;
  for (size_t index = 0; index < probe_graphs_.size() && notion_.order > 1; ++index) {
    MaskReaders own(probe_graphs_[index], members);
    const auto hidden = std::ranges::count_if(members, [&](size_t probe) { return own.hides(probe); });
    if (hidden > most) std::tie(most, masks_) = std::pair(hidden, std::move(own));
  }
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
  graph_of_gates_ = 2 * bits > surface_.wires.size() ? 0 : 1;
  probe_graphs_.insert(probe_graphs_.begin() + static_cast<i64>(*graph_of_gates_), std::move(graph));
}

// Stored states know a block by its place among all probes, but the essential ones may crowd into one. Such a block is
// cut before each of them.
std::vector<Span> NotionChecker::parts_of(const Attempt& attempt) const {
  const Span block = Span{0, surface_.probes.size()}.part(attempt.block, attempt.blocks);
  std::vector<Span> parts{block};
  size_t all = 0;
  for (const size_t probe : internal_) {
    if (!is_essential_[probe]) continue;
    ++all;
    if (probe <= block.begin || probe >= block.end) continue;
    parts.back().end = probe;
    parts.push_back({probe, block.end});
  }
  return renews_ && attempt.size > 2 && parts.size() > std::max<size_t>(all / 8, 8) ? parts : std::vector{block};
}

Finding NotionChecker::work(const Attempt& attempt, unsigned threads, const DecideDependences& decide) const {
  const std::vector<Span> parts = parts_of(attempt);
  std::vector<Finding> findings(parts.size());
  std::atomic<size_t> attacked = parts.size();  // Later parts than one with an attack are not needed.
  parallel_for(parts.size(), threads, [&](size_t part) {
    if (part > attacked) return;
    findings[part] = Run(*this, attempt, parts[part], decide).finish();
    if (findings[part].is_witnessed()) attacked = part;
  });
  auto unclear = std::ranges::find_if(findings, &Finding::is_witnessed);
  if (unclear == findings.end()) unclear = std::ranges::find_if(findings, &Finding::is_open);
  if (unclear != findings.end()) return std::move(*unclear);
  for (size_t part = 1; part < parts.size(); ++part) findings[0].sets += findings[part].sets;
  return std::move(findings[0]);
}

}  // namespace vgpu
