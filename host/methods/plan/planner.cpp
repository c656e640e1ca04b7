// Makes a question of each probe and guard of a job.
//
// Each question gets a route at once, and the route says that nothing is known. Analysis then fills the routes in:
// first the inputs that each question reaches, and then the units that the auction gives it. A stop may end that at any
// point, and every route is then still true.
#include <algorithm>

#include "methods/count/counting.h"
#include "methods/plan/auction.h"
#include "methods/plan/spaces.h"
#include "methods/prove/rewrite/congruence.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

u64 effort_of(const Plan& plan) {
  if (plan.options.effort != 0) return plan.options.effort;
  return plan.job.has_design && plan.options.method != MethodChoice::enumerate ? default_design_effort : default_effort;
}

class Planner {
 public:
  Planner(Plan& plan, const Questions& questions, unsigned threads)
      : plan_(plan),
        job_(plan.job),
        circuit_(*plan.circuit),
        questions_(questions),
        units_(plan, effort_of(plan), threads),
        tender_{plan, units_, effort_of(plan)},
        auction_(tender_, questions),
        reached_(circuit_) {}

  void run() {
    for (const size_t index : questions_.guards)
      plan_.guards[index] = {.question = {index, question_of_guard(index)}, .is_analysed = false};
    const std::vector<size_t> firsts = first_equal_probes(job_);
    const std::vector<bool> needs_figures = job_.probes_that_need_figures();
    std::vector<size_t> leaking;
    for (const size_t index : questions_.probes) {
      // Another cycle that is clear adds nothing to a report, and cycles are many.
      const Probe& probe = job_.probes[index];
      const auto settled = questions_.settled.find(question_of_probe(firsts[index]));
      const bool is_settled = settled != questions_.settled.end() && !probe.is_left_open();
      if (probe.repeats_previous() && !needs_figures[index] && is_settled && settled->second) continue;
      plan_.probes[index] = {.question = {firsts[index], question_of_probe(firsts[index])},
                             .is_left_open = probe.is_left_open() || (questions_.leaves_probes_open && !is_settled),
                             .is_analysed = false};
      if (is_settled && !settled->second) leaking.push_back(index);
    }
    try {
      find_inputs(leaking);
      if (questions_.is_abandoned) throw Stopped();
      ask_all();
      units_.finish_groups();
      auction_.finish();
      name_questions();
    } catch (const Stopped&) {
      auction_.finish();
      cut_short();
    }
  }

 private:
  // The leaks go first, since their witnesses need it. Whatever a stop leaves out is open, which needs no analysis.
  void find_inputs(std::vector<size_t> probes) {
    Supports written(job_.circuit);
    std::map<std::vector<InputId>, std::shared_ptr<const Space>> spaces;
    for (const auto& entry : plan_.probes) probes.push_back(entry.first);
    for (const size_t index : probes) {
      throw_if_stopped();
      Route& route = plan_.probes[index];
      if (route.is_analysed) continue;
      const auto [space, is_new] = spaces.try_emplace(written.of(job_.nodes_of(job_.probes[index])));
      if (is_new) space->second = std::make_shared<const Space>(job_.space_of(space->first));
      route.written = space->second;
      route.is_proven = route.written->secrets.empty() && !job_.probes[index].is_left_open();
      route.is_analysed = true;
    }
    for (auto& [index, route] : plan_.guards) {
      throw_if_stopped();
      route.written =
          std::make_shared<const Space>(guard_space(plan_.fields, written.of({&job_.guards[index].violated, 1})));
      route.is_analysed = true;
    }
  }

  bool is_settled_leak(size_t probe, bool needs_figures) const {
    const Route& route = plan_.probes.at(probe);
    const auto settled = questions_.settled.find(route.question.key);
    return job_.model.cycles != 0 && !needs_figures && !route.is_left_open && settled != questions_.settled.end() &&
           !settled->second;
  }

  void ask_all() {
    throw_if_stopped();
    std::vector<NodeId> roots;
    for (const size_t guard : questions_.guards) roots.push_back(job_.guards[guard].violated);
    const std::vector<bool> needs_figures = job_.probes_that_need_figures();
    // A leak that is settled has its witness replayed as it is written, so its cone needs no simplified copy.
    std::vector<bool> is_needed(job_.wires.size(), true);
    for (const bool of_leaks : {true, false}) {
      for (const auto& [index, route] : plan_.probes) {
        if (is_settled_leak(index, needs_figures[index]) != of_leaks) continue;
        for (const size_t wire : job_.probes[index].wires) is_needed[wire] = !of_leaks;
      }
    }
    for (size_t wire = 0; wire < job_.wires.size(); ++wire)
      roots.push_back(is_needed[wire] ? job_.wires[wire].node : NodeId());
    const std::vector<NodeId> simplified = Simplifier(circuit_).copy(job_.circuit, roots);
    for (size_t i = 0; i < questions_.guards.size(); ++i) ask_guard(questions_.guards[i], simplified[i]);
    for (const size_t index : questions_.probes) {
      if (!plan_.probes.contains(index) || is_settled_leak(index, needs_figures[index])) continue;
      ask_probe(index, std::span(simplified).subspan(questions_.guards.size()),
                needs_figures[index] ? Goal::figures : Goal::verdict);
    }
  }

  void name_questions() {
    for (Unit& unit : plan_.units) unit.questions.resize(unit.subjects.size());
    for (const auto* routes : {&plan_.probes, &plan_.guards}) {
      for (const auto& [index, route] : *routes) {
        for (const auto& own : {route.work, route.search}) {
          if (own && (routes == &plan_.guards || plan_.units[own->unit].goal != Goal::figures))
            plan_.units[own->unit].questions[own->output].insert(route.question.key);
        }
      }
    }
  }

  void ask_guard(size_t index, NodeId violated) {
    const Guard& guard = job_.guards[index];
    Route& route = plan_.guards[index];
    if (questions_.settled.contains(route.question.key)) return;
    route.roots = {tender_.choice() == MethodChoice::enumerate
                       ? violated
                       : with_reduced_factors(circuit_, easier_guard(violated))};
    route.is_proven =
        circuit_.is_constant(route.roots[0], 0) ||
        (guard.stage != 0 && !questions_.stage_is_sound.empty() && questions_.stage_is_sound[guard.stage - 1]);
    if (route.is_proven) return;
    const Goal goal = job_.asks_only_verdicts ? Goal::verdict : Goal::figures;
    auction_.answer({route.roots, {}, true, goal, question_of_guard(index), {{0, 1}}}, route);
    if (guard.kind == Guard::Kind::wire_range && !route.subject.empty()) range_checks_[guard.wire] = route.subject;
  }

  void ask_probe(size_t index, std::span<const NodeId> wires, Goal goal) {
    const Probe& probe = job_.probes[index];
    Route& route = plan_.probes[index];
    Question question{.goal = goal, .name = question_of_probe(index)};
    for (const size_t wire : probe.wires) {
      question.nodes.push_back(wires[wire]);
      question.declared.push_back(job_.wires[wire].range);
      if (range_checks_.contains(wire)) question.needs.push_back(range_checks_[wire]);
    }
    for (const auto& [input, range] : job_.publics_of(*route.written)) {
      question.nodes.push_back(circuit_.input(input, range));
      question.declared.push_back(range);
    }
    route.roots = question.nodes;
    if (route.is_left_open) {
      if (!route.is_proven) route.obstacle = {Obstacle::Kind::stopped, "the run ended before it was asked"};
      return;
    }
    if (goal == Goal::verdict && questions_.settled.contains(route.question.key)) return;
    if (probe.wires.size() == 1 && !job_.stages.empty()) question.stage = probe.wires[0];
    auction_.answer(question, route);
  }

  // The expanded form loses shared subexpressions, so it is taken only where it is plainly better.
  NodeId easier_guard(NodeId guard) {
    const std::optional<NodeId> expanded = guard_by_algebra(circuit_, guard);
    if (!expanded) return guard;
    const std::vector<InputId>& inputs = reached_.of({&*expanded, 1});
    if (inputs.empty() || inputs.size() < reached_.of({&guard, 1}).size()) return *expanded;
    const Task task{plan_.circuit, guard_space(plan_.fields, inputs), {{*expanded, true, 2}}};
    const auto count = task.space.is_indexable() ? plan_count(task) : nullptr;
    return count && count->cost() <= cost::negligible ? *expanded : guard;
  }

  // What has been proven stands.
  void cut_short() {
    plan_.units.clear();
    plan_.is_cut_short = true;
    for (auto* routes : {&plan_.probes, &plan_.guards}) {
      for (auto& [index, route] : *routes) {
        route = {.question = route.question,
                 .is_proven = route.is_proven,
                 .is_left_open = route.is_left_open,
                 .is_analysed = route.is_analysed,
                 .rewrite = route.rewrite,
                 .written = std::move(route.written)};
        route.obstacle = {Obstacle::Kind::stopped, "the run was stopped while it was being planned"};
      }
    }
  }

  Plan& plan_;
  const Job& job_;
  Circuit& circuit_;
  const Questions& questions_;
  UnitBuilder units_;
  Tender tender_;
  Auction auction_;
  Supports reached_;
  std::map<size_t, std::string> range_checks_;  // their subjects, by wire
};

}  // namespace

Plan make_plan(const Job& job, const Questions& questions, const PlanOptions& options, unsigned threads) {
  Plan plan(job);
  plan.options = options;
  plan.stages = questions.stages;
  Planner(plan, questions, threads).run();
  return plan;
}

}  // namespace vgpu
