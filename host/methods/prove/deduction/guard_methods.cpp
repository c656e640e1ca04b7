// The deductions that say whether a guard is ever violated.
#include "circuit/simplifier.h"
#include "methods/prove/algebra/bounds.h"
#include "methods/prove/algebra/lifting.h"
#include "methods/prove/algebra/reductions.h"
#include "methods/prove/algebra/substitution.h"
#include "methods/prove/algebra/sums.h"
#include "methods/prove/deduction/bidders.h"
#include "methods/prove/diagrams/decisions.h"
#include "methods/prove/logic/residual.h"
#include "methods/prove/rewrite/congruence.h"
#include "methods/prove/sat/solver.h"
#include "methods/prove/sharings/shared_gates.h"
#include "methods/prove/sharings/shared_words.h"
#include "methods/sample/edge_points.h"
#include "methods/tally/costs.h"
#include "support/errors.h"

namespace vgpu {
namespace {

Finding as_any_point(Finding finding) {
  if (finding.is_witnessed()) finding.remark = "it may not be the first point";
  return finding;
}

bool holds_by_algebra(Circuit circuit, NodeId violated, Meter& meter) {
  const NodeId normal = normalised(circuit, {violated}, meter)[0];
  return circuit.is_constant(guard_by_algebra(circuit, normal).value_or(normal), 0);
}

Finding deduce_in(const Job& job, const Circuit& source, NodeId violated, const Limits& limits);

class GuardInquiry {
 public:
  using Solve = std::optional<Valuation> (*)(const BitQuestion&, const std::vector<bool>&, Meter&);

  GuardInquiry(const Job& job, const Circuit& source, NodeId violated, const Limits& limits)
      : job_(job), limits_(limits), root_(Simplifier(circuit_).copy(source, {&violated, 1})[0]) {}

  // Once the check has been asked without its masks, no method is tried with them.
  double cost_of_nodes(double each) const { return unmasked_ ? declined : each * static_cast<double>(circuit_.size()); }

  Finding at_edges() const {
    const auto point = violation_at_edges(job_, circuit_, root_, edge_points_within(limits_.cost / 4, circuit_.size()));
    return point ? as_any_point(finding_at(point)) : Finding();
  }

  Finding by_algebra(Meter& meter) const {
    return holds_by_algebra(circuit_, root_, meter) ? finding_at(std::nullopt) : Finding();
  }

  Finding by_bounds(Meter& meter) const { return bounded(circuit_, root_, meter); }

  Finding by_lifted_adders(Meter& meter) const {
    Circuit copy = circuit_;
    const NodeId lifted = with_plain_reductions(copy, with_lifted_adders(copy, root_, meter), meter);
    if (lifted == root_) return {};
    audit_rewrite(copy, {&root_, 1}, {&lifted, 1}, job_.inputs);
    return holds_by_algebra(copy, lifted, meter) ? finding_at(std::nullopt) : bounded(copy, lifted, meter);
  }

  Finding on_gates(Solve solve, Meter& meter) {
    if (!gates_)
      gates_.emplace(
          circuit_, std::span(&root_, 1), [](InputId) { return InputTraits(); }, most_gates());
    return gates_->bits_of(root_) != nullptr ? solved(*gates_, root_, {}, solve, meter) : Finding();
  }

  // A check that does not depend on its masks is asked anew without them, where it fails at the same first point.
  Finding without_masks() {
    Circuit copy = circuit_;
    shared_root_ = with_values(copy, with_whole_words(copy, root_), job_.inputs, most_gates());
    Circuit& words = with_values_.emplace(std::move(copy));
    if (WordForms(words, job_.inputs).reads_mask(shared_root_)) return {};
    return *(unmasked_ = deduce_in(job_, words, shared_root_, limits_));
  }

  const std::optional<Finding>& unmasked() const { return unmasked_; }
  bool has_values() const { return with_values_.has_value(); }

  // A mask that renewal takes away could give its reader any value, so the check fails at some point exactly as before.
  Finding with_sharings_by(Solve solve, Meter& meter) {
    if (!shared_) {
      shared_root_ = normalised(*with_values_, {shared_root_}, meter)[0];
      WordForms forms(*with_values_, job_.inputs);
      shared_ = with_sharings(forms, {&shared_root_, 1}, job_.inputs, Naming::every_operand, most_gates());
      if (!shared_) return {};
    }
    Renewer renewer(shared_->graph());
    renewer.run(*shared_->vertices_of({&shared_root_, 1}));
    return as_any_point(solved(*shared_, shared_root_, renewer.steps(), solve, meter));
  }

  // A violation that may not be the first stands unless a method finds the first within the same limits.
  Finding set_aside(Finding finding, const char* method) {
    if (!finding.is_witnessed()) return finding;
    finding.method = method;
    if (any_violation_.is_open()) any_violation_ = std::move(finding);
    return {};
  }

  const Finding& any_violation() const { return any_violation_; }

  bool has_masks() const {
    return std::ranges::any_of(circuit_.cone({&root_, 1}), [&](NodeId id) {
      return circuit_[id].op == Op::input && job_.inputs[circuit_[id].index].is_mask();
    });
  }

  Finding by_terms(Meter& meter) const {
    Circuit copy = circuit_;
    const NodeId looser = with_bounded_sums(copy, root_, job_.inputs.size(), meter);
    return looser != root_ && !may_be_set(copy, looser, meter) ? finding_at(std::nullopt) : Finding();
  }

  std::string size() const {
    const bool has_gates = gates_ && gates_->bits_of(root_) != nullptr;
    return "it has " + (has_gates ? counted(gates_->logic().size() - 1, "gate") : counted(circuit_.size(), "node"));
  }

 private:
  size_t most_gates() const {
    return std::min(gates_within(limits_.memory), static_cast<size_t>(limits_.cost / cost::copied_gate));
  }

  // Faults of a reduction lie at its largest inputs, so those are tried if the way up is too long.
  Finding bounded(const Circuit& circuit, NodeId root, Meter& meter) const {
    try {
      Meter upwards = meter.share(0.75);
      return finding_at(point_by_bounds(circuit, root, job_.origin(), false, upwards));
    } catch (const Exhausted&) {
      return as_any_point(finding_at(point_by_bounds(circuit, root, job_.origin(), true, meter)));
    }
  }

  Finding solved(const Blasted& gates, NodeId root, std::vector<Renewer::Step> steps, Solve solve, Meter& meter) const {
    const Residual whole(
        gates, {&root, 1}, [](InputId) { return Part::known; }, std::move(steps));
    const auto value = whole.value_of(std::array<BigInt, 1>{1});
    const auto valuation = value ? solve(whole.question(), *value, meter) : std::nullopt;
    if (!valuation) return finding_at(std::nullopt);
    Point point = job_.origin();
    for (const auto& [input, offset] : whole.offsets_at(*valuation)) point[input] += offset;
    return finding_at(point);
  }

  Finding finding_at(const std::optional<Point>& point) const {
    if (!point) return {.outcome = Finding::Outcome::clear};
    return {.outcome = Finding::Outcome::witnessed, .contrasts = {{{setting_of(job_, *point)}, {1}, {1, 0}}}};
  }

  const Job& job_;
  const Limits& limits_;
  Circuit circuit_;
  NodeId root_;
  std::optional<Blasted> gates_;
  std::optional<Circuit> with_values_;
  NodeId shared_root_;  // in that
  std::optional<Finding> unmasked_;
  std::optional<Blasted> shared_;
  Finding any_violation_;
};

Finding deduce_in(const Job& job, const Circuit& source, NodeId violated, const Limits& limits) {
  using G = GuardInquiry;
  G inquiry(job, source, violated, limits);
  inquiry.set_aside(inquiry.at_edges(), "simulation");
  Finding finding = cheapest_first<G>(
      inquiry,
      {{"algebra", [](G& g) { return g.cost_of_nodes(cost::rewritten_node / 4); },
        [](G& g, Meter& meter) { return g.by_algebra(meter); }},
       {"bounds", [](G& g) { return g.cost_of_nodes(g.cost_of_nodes(30) + cost::rewritten_node / 2); },
        [](G& g, Meter& meter) { return g.by_bounds(meter); }},
       {"bounds", [](G& g) { return g.cost_of_nodes(cost::rewritten_node / 3); },
        [](G& g, Meter& meter) { return g.by_terms(meter); }},
       {"bounds", [](G& g) { return g.has_masks() ? declined : g.cost_of_nodes(cost::rewritten_node * 1.25); },
        [](G& g, Meter& meter) { return g.by_lifted_adders(meter); }},
       {"rewrite", [](G& g) { return g.has_masks() ? g.cost_of_nodes(cost::rewritten_node * 1.25) : declined; },
        [](G& g, Meter&) { return g.without_masks(); }},
       {"diagram", [](G& g) { return g.has_values() ? g.cost_of_nodes(cost::rewritten_node * 1.5) : declined; },
        [](G& g, Meter& meter) { return g.set_aside(g.with_sharings_by(first_point_by_diagram, meter), "diagram"); }},
       {"diagram", [](G& g) { return g.cost_of_nodes(cost::rewritten_node * 2); },
        [](G& g, Meter& meter) { return g.on_gates(first_point_by_diagram, meter); }},
       {"sat", [](G& g) { return g.cost_of_nodes(cost::solver_gate * 16); },
        [](G& g, Meter& meter) {
          return g.has_values() ? g.with_sharings_by(point_by_solver, meter)
                                : as_any_point(g.on_gates(point_by_solver, meter));
        }}},
      limits);
  if (finding.is_open() && inquiry.unmasked())
    finding.remark = "it does not depend on its masks, and without them " + inquiry.unmasked()->remark;
  const Finding& tried = inquiry.any_violation();
  if (tried.is_witnessed() && finding.is_clear())
    throw MachineError("internal error: {} proves a check that fails at a point; please report this gadget",
                       finding.method);
  return tried.is_witnessed() && finding.is_open() ? tried : finding;
}

}  // namespace

Finding deduce_guard(const Job& job, NodeId violated, const Limits& limits) {
  return deduce_in(job, job.circuit, violated, limits);
}

}  // namespace vgpu
