// The deductions that say whether nodes depend on inputs.
#include <utility>

#include "methods/prove/deduction/bidders.h"
#include "methods/prove/deduction/gates_as_words.h"
#include "methods/prove/deduction/recount.h"
#include "methods/prove/deduction/reduced_words.h"
#include "methods/prove/diagrams/decisions.h"
#include "methods/prove/logic/residual.h"
#include "methods/prove/logic/truth_tables.h"
#include "methods/prove/sharings/blocks.h"
#include "methods/prove/sharings/elimination.h"
#include "methods/tally/costs.h"

namespace vgpu {
namespace {

PartOf parts_in(const Job& job, const Question& question) {
  return [&](InputId id) {
    const Input& input = job.inputs[id];
    const bool is_asked = question.asked.empty() ? input.is_secret : std::ranges::count(question.asked, id) != 0;
    return is_asked ? Part::asked : input.is_mask() ? Part::mask : Part::known;
  };
}

bool has_asked(const std::vector<Vertex>& left, const RenewalGraph& graph, const PartOf& part_of) {
  return std::ranges::any_of(left, [&](Vertex vertex) { return part_of(graph.input(vertex)) == Part::asked; });
}

bool fits_rewriting(const JobGraphs& graphs, std::span<const NodeId> nodes, const Limits& limits) {
  return nodes.empty() ||
         !graphs.circuit().cone(nodes, static_cast<size_t>(limits.cost / cost::rewritten_node)).empty();
}

const Finding independent{.outcome = Finding::Outcome::clear};

class DependenceInquiry {
 public:
  DependenceInquiry(const JobGraphs& graphs, const Question& question, const Limits& limits, const Enumerate& enumerate)
      : graphs_(graphs),
        question_(question),
        limits_(limits),
        enumerate_(enumerate),
        nodes_(graphs.simplified(question.nodes)),
        part_of_(parts_in(graphs.job(), question)) {}

  // Words and gates take turns, with ever longer walks, since either may be the one that ends after a few steps. The
  // gates with their last shares join after the shortest, since they take a sweep to make.
  Finding renew(Meter& meter, bool with_last_shares) {
    const auto renewers = graphs_.lend_renewers();
    if (!renewers->of_words) renewers->of_words.emplace(graphs_.words().graph());
    const std::vector<Vertex> words = graphs_.words().vertices_of(nodes_);
    const std::vector<Vertex>* left_of_words = nullptr;
    std::vector<GateForm> forms{GateForm::as_written};
    if (with_last_shares) forms.push_back(GateForm::last_shares);
    constexpr size_t long_walk = 8192;
    std::vector<GateForm> ended;
    for (size_t length = 128; left_of_words == nullptr || !forms.empty(); length *= 8) {
      meter.spend(cost::renewal_step * static_cast<double>(length) / 4);
      if (left_of_words == nullptr) left_of_words = renewers->of_words->run_within(words, length);
      if (left_of_words != nullptr && !has_asked(*left_of_words, graphs_.words().graph(), part_of_)) return independent;
      if (!has_gates()) forms.clear();
      for (const GateForm form : std::vector(forms)) {
        if (form != GateForm::as_written && length == 128) continue;
        const std::optional<bool> is_clear = renew_gates(form, length, *renewers);
        if (is_clear == true) return independent;
        // So long a walk leaves a question that is costly to copy, and that the last shares make smaller.
        const bool is_outdone = with_last_shares && form == GateForm::as_written && length > long_walk;
        if (is_clear && !is_outdone) ended.push_back(form);
        if (is_clear) std::erase(forms, form);
      }
    }
    for (const GateForm form : ended) keep_if_smaller(form, *renewers);
    return {};
  }

  Finding renew_as(GateForm form) {
    if (!has_gates()) return {};
    const auto renewers = graphs_.lend_renewers();
    if (*renew_gates(form, ~size_t{0}, *renewers)) return independent;
    keep_if_smaller(form, *renewers);
    return {};
  }

  bool has_news() const { return has_news_; }

  Finding by_elimination(Meter& meter) {
    has_news_ = false;
    return is_independent_by_elimination(written_->question(), meter) ? independent : Finding();
  }

  double cost_of_tables() const {
    if (!written_ || written_->question().variables.size() > TruthTables::most_variables) return declined;
    const BitQuestion& left = written_->question();
    return cost::tabled_gate_at_a_point * static_cast<double>(left.logic.size() << left.variables.size());
  }

  // A leak is left to the diagram, which gives its witness.
  Finding by_tables() const { return is_independent_by_tables(written_->question()) ? independent : Finding(); }

  // A leak among new secrets is only a candidate, so the other methods go on with the real inputs.
  Finding by_new_secrets(Meter& meter) const {
    const BitQuestion& whole = written_->question();
    meter.spend(cost::copied_gate * static_cast<double>(whole.logic.size()));
    const BitQuestion cut = with_new_secrets(whole);
    return 2 * cut.logic.size() < whole.logic.size() && !cut.roots.empty() && !leak_by_diagram(cut, meter) ? independent
                                                                                                           : Finding();
  }

  Finding by_blocks(Meter& meter) const {
    for (auto left = with_renewed_blocks(with_new_secrets(written_->question()), meter); left;
         left = with_renewed_blocks(*left, meter)) {
      if (is_independent_by_elimination(*left, meter)) return independent;
    }
    return {};
  }

  double cost_of_written(double steps_each) const {
    return written_ ? steps_each * cost::diagram_step * static_cast<double>(written_->question().logic.size())
                    : declined;
  }

  // After the first round a search that can count goes first, since a diagram that failed once mostly fails again.
  double cost_of_new_secrets() const { return cost_of_written(limits_.cost > cost::first_budget ? 3 : 2); }

  double cost_to_reduce() {
    const auto most = static_cast<size_t>(limits_.cost / cost::rewritten_node);
    if (!cone_size_) cone_size_ = graphs_.circuit().cone(nodes_, most).size();
    return *cone_size_ == 0 ? declined : cost::rewritten_node * static_cast<double>(*cone_size_);
  }

  Finding reduce(Meter& meter) {
    const ReducedWords& words = words_.emplace(graphs_.job(), graphs_.circuit(), nodes_, part_of_, meter);
    Finding proof{.outcome = Finding::Outcome::clear, .method = words.took_algebra() ? "algebra" : "rewrite"};
    if (!words.reads_asked()) return proof;
    if (!words.has_changed() && written_) return {};
    const Blasted& gates = gates_.emplace(
        words.circuit(), words.roots(), [&](InputId id) { return words.traits_of(id); }, gates_within(limits_.memory));
    const auto bits = gates.vertices_of(words.roots());
    if (!bits) return {};
    const PartOf part_of = [&](InputId id) { return words.part_of(id); };
    Renewer renewer(gates.graph());
    if (!has_asked(renewer.run(*bits), gates.graph(), part_of)) return proof;
    const BitQuestion& left = reduced_.emplace(gates, words.roots(), part_of, renewer.steps()).question();
    const auto size_of = [](const BitQuestion& own) { return std::pair(own.variables.size(), own.logic.size()); };
    // Algebra may have made masks roots, which are then pinned, so its form stays unless the other has fewer masks.
    if (written_ && size_of(written_->question()) <= size_of(left) &&
        (!words.took_algebra() || written_->question().bits(Part::mask) < left.bits(Part::mask)))
      reduced_.reset();
    return {};
  }

  Finding by_lead(const std::array<Point, 2>& points, Meter& meter) {
    if (!std::exchange(has_news_, false)) return {};
    BitLeak lead;
    for (size_t side = 0; side < 2; ++side)
      lead.sides[side] =
          written_->valuation_at([&](InputId id) { return points[side][id] - graphs_.job().inputs[id].range.lo; });
    lead.value = written_->question().roots_at(lead.sides[0]);
    const std::optional<FoundLeak> found = leak_at(written_->question(), std::move(lead), meter);
    return found ? witnessed(found->leak, found->counter) : Finding();
  }

  // The smallest form that there is so far, or null.
  const Residual* best() const { return reduced_ ? &*reduced_ : written_ ? &*written_ : nullptr; }
  bool is_reduced() const { return reduced_.has_value(); }

  double cost_of_gates(double steps_each) const {
    if (best() == nullptr) return declined;
    return steps_each * cost::diagram_step * static_cast<double>(best()->question().logic.size());
  }

  // The search folds the gates that no mask reaches, where a diagram has to build them, and its cost is known if it can
  // count point by point. Small questions go to the diagram first all the same, whose witness is the first of all.
  double cost_to_search() const {
    constexpr size_t small = 1000;
    if (best() == nullptr || best()->question().logic.size() < small) return cost_of_gates(12);
    const double masked = 12 * cost::diagram_step * static_cast<double>(best()->question().masked_gates());
    return std::max(cost_of_gates(2.5), 3 * cost_of_a_count(best()->question()) <= limits_.cost ? 0 : masked);
  }

  Finding by_diagram(Meter& meter) const {
    const std::optional<BitLeak> leak = leak_by_diagram(best()->question(), meter);
    return leak ? witnessed(*leak, std::nullopt) : independent;
  }

  Finding by_search(Meter& meter) const {
    const std::optional<FoundLeak> found = leak_by_search(best()->question(), meter);
    return found ? witnessed(found->leak, found->counter) : Finding();
  }

  double cost_to_enumerate() const {
    const double price = enumerate_ && best() != nullptr ? cost_of_enumeration(best()->question()) : declined;
    return price <= limits_.enumeration ? price : declined;
  }

  Finding by_enumeration() const {
    const GatesAsWords words(best()->question());
    Finding found = enumerate_(words.job(), words.question(), cost_to_enumerate());
    if (!found.is_witnessed()) return found;
    Finding leak = witnessed(words.leak_of(found.contrasts[0]), std::nullopt);
    leak.method = found.method;
    return leak;
  }

  std::string size() const {
    if (best() == nullptr) return "its gates are too many to rewrite";
    const BitQuestion& left = best()->question();
    const size_t masks = left.bits(Part::mask);
    return fmt::format(
        "rewriting leaves {} on {} of masks and {} of other inputs, which a GPU would enumerate in about {} "
        "thread-instructions",
        counted(left.logic.size() - 1 - left.variables.size(), "gate"), counted(masks, "bit"),
        left.variables.size() - masks, readable(gpu_instructions_for(left)));
  }

 private:
  bool has_gates() const { return graphs_.gates().vertices_of(nodes_).has_value(); }

  // Whether nothing that is asked is left. Nothing if the walk is longer.
  std::optional<bool> renew_gates(GateForm form, size_t length, JobGraphs::Renewers& renewers) const {
    const Blasted& gates = graphs_.gates(form);
    std::optional<Renewer>& renewer = renewers.of_gates[static_cast<u8>(form)];
    if (!renewer) renewer.emplace(gates.graph());
    const std::vector<Vertex>* left = renewer->run_within(*gates.vertices_of(nodes_), length);
    return left != nullptr ? std::optional(!has_asked(*left, gates.graph(), part_of_)) : std::nullopt;
  }

  void keep_if_smaller(GateForm form, const JobGraphs::Renewers& renewers) {
    Residual left(graphs_.gates(form), nodes_, part_of_, renewers.of_gates[static_cast<u8>(form)]->steps());
    const auto size_of = [](const BitQuestion& own) { return std::pair(own.bits(Part::mask), own.logic.size()); };
    if (written_ && size_of(written_->question()) <= size_of(left.question())) return;
    written_.emplace(std::move(left));
    has_news_ = true;
  }

  Finding witnessed(const BitLeak& leak, std::optional<Counter> counter) const {
    const Job& job = graphs_.job();
    const BitQuestion& question = best()->question();
    const BigInt masks = written_masks(job, question_.nodes);
    Contrast contrast{.value = best()->numbers_of(leak.value)};
    for (size_t side = 0; side < 2; ++side)
      contrast.counts[side] = leak.counts[side] * masks / question.tuples(Part::mask);
    for (size_t side = 0; side < 2; ++side) {
      Point point = reduced_ ? words_->origin() : job.origin();
      for (const auto& [input, offset] : best()->offsets_at(leak.sides[side])) point[input] += offset;
      contrast.inputs[side] = setting_of(job, reduced_ ? words_->original(std::move(point)) : point);
      if (side != contrast.shown())
        std::erase_if(contrast.inputs[side], [&](const auto& entry) { return job.inputs[entry.first].is_mask(); });
    }
    std::string route = recount({graphs_, nodes_, part_of_, contrast, masks, question, leak, counter}, limits_);
    return {.outcome = Finding::Outcome::witnessed, .remark = std::move(route), .contrasts = {std::move(contrast)}};
  }

  const JobGraphs& graphs_;
  const Question& question_;
  const Limits& limits_;
  const Enumerate& enumerate_;
  std::vector<NodeId> nodes_;
  PartOf part_of_;
  std::optional<size_t> cone_size_;
  std::optional<Residual> written_;  // of the gates, with or without last shares
  bool has_news_ = false;            // those have not been eliminated or led into yet
  std::optional<ReducedWords> words_;
  std::optional<Blasted> gates_;  // of those
  std::optional<Residual> reduced_;
};

}  // namespace

Finding deduce_dependence(const JobGraphs& graphs, const Question& question, const Limits& limits,
                          const Enumerate& enumerate) {
  using I = DependenceInquiry;
  constexpr auto by_diagram = [](I& i, Meter& meter) { return i.by_diagram(meter); };
  constexpr auto by_search = [](I& i, Meter& meter) { return i.by_search(meter); };
  constexpr auto by_elimination = [](I& i, Meter& meter) { return i.by_elimination(meter); };
  I inquiry(graphs, question, limits, enumerate);
  return cheapest_first<I>(
      inquiry,
      {{"rewrite", [](I&) { return 0.0; }, [](I& i, Meter& meter) { return i.renew(meter, true); }},
       {"elimination", [](I& i) { return i.has_news() ? 0 : declined; }, by_elimination},
       {"rewrite", [](I& i) { return i.cost_of_gates(10); },
        [](I& i, Meter&) { return i.renew_as(GateForm::last_shares_of_gadgets); }},
       {"elimination", [](I& i) { return i.has_news() ? 0 : declined; }, by_elimination},
       {"enumerate", [](I& i) { return i.cost_of_tables(); }, [](I& i, Meter&) { return i.by_tables(); }},
       {"diagram", [](I& i) { return i.cost_of_new_secrets(); },
        [](I& i, Meter& meter) { return i.by_new_secrets(meter); }},
       {"blocks", [](I& i) { return i.cost_of_written(14); }, [](I& i, Meter& meter) { return i.by_blocks(meter); }},
       {"algebra", [](I& i) { return i.cost_to_reduce(); }, [](I& i, Meter& meter) { return i.reduce(meter); }},
       {"diagram", [](I& i) { return i.is_reduced() ? declined : i.cost_of_gates(8); }, by_diagram},
       {"diagram", [](I& i) { return i.is_reduced() ? i.cost_of_gates(8) : declined; }, by_diagram},
       {"search", [](I& i) { return i.is_reduced() ? declined : i.cost_to_search(); }, by_search},
       {"search", [](I& i) { return i.is_reduced() ? i.cost_to_search() : declined; }, by_search},
       {"enumerate", [](I& i) { return i.cost_to_enumerate(); }, [](I& i, Meter&) { return i.by_enumeration(); }}},
      limits);
}

Finding follow_lead(const JobGraphs& graphs, const Question& question, const std::array<Point, 2>& points,
                    const Limits& limits) {
  const Enumerate none;
  DependenceInquiry inquiry(graphs, question, limits, none);
  for (const GateForm form : {GateForm::last_shares, GateForm::last_shares_of_gadgets}) {
    if (inquiry.renew_as(form).is_clear()) return {.outcome = Finding::Outcome::clear, .method = "rewrite"};
    try {
      Meter meter(limits.cost, limits.memory);
      Finding finding = inquiry.by_lead(points, meter);
      finding.method = "search";
      if (!finding.is_open()) return finding;
    } catch (const Exhausted&) {
      continue;
    }
  }
  return {};
}

Finding enumerate_gates(const JobGraphs& graphs, const Question& question, const Limits& limits,
                        const Enumerate& enumerate) {
  DependenceInquiry inquiry(graphs, question, limits, enumerate);
  try {
    Meter meter(cost::undivided_gates, limits.memory);
    if (inquiry.renew(meter, false).is_clear()) return {};
    if (inquiry.cost_to_reduce() <= meter.left() && inquiry.reduce(meter).is_clear()) return {};
    return inquiry.cost_to_enumerate() != declined ? inquiry.by_enumeration() : Finding();
  } catch (const Exhausted&) {
    return {};
  }
}

std::optional<std::vector<InputId>> inputs_after_rewriting(const JobGraphs& graphs, std::span<const NodeId> nodes,
                                                           const Limits& limits) {
  const std::vector<NodeId> roots = graphs.simplified(nodes);
  if (!fits_rewriting(graphs, roots, limits)) return std::nullopt;
  const Question on_secrets;
  Meter meter(limits.cost, limits.memory);
  return ReducedWords(graphs.job(), graphs.circuit(), roots, parts_in(graphs.job(), on_secrets), meter).inputs();
}

std::optional<bool> leaks_as_written(const JobGraphs& graphs, const Question& question, const Limits& limits) {
  const std::vector<NodeId> nodes = graphs.simplified(question.nodes);
  if (!fits_rewriting(graphs, nodes, limits) || !graphs.gates().vertices_of(nodes)) return std::nullopt;
  const Residual whole(graphs.gates(), nodes, parts_in(graphs.job(), question), {});
  try {
    Meter meter(limits.cost, limits.memory);
    return whole.question().bits(Part::asked) != 0 && leak_by_diagram(whole.question(), meter);
  } catch (const Exhausted&) {
    return std::nullopt;
  }
}

BigInt written_masks(const Job& job, std::span<const NodeId> nodes) {
  BigInt tuples = 1;
  for (const NodeId id : job.circuit.cone(nodes)) {
    const Node& node = job.circuit[id];
    if (node.op == Op::input && job.inputs[node.index].is_mask()) tuples *= node.range.size();
  }
  return tuples;
}

}  // namespace vgpu
