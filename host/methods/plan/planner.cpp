// Chooses a method and a space for each probe and guard.
#include <algorithm>

#include "circuit/supports.h"
#include "methods/count/counting.h"
#include "methods/cpu/cpu_enumeration.h"
#include "methods/plan/enumeration_groups.h"
#include "methods/rewrite/polynomial.h"
#include "methods/rewrite/reduction.h"

namespace vgpu {
namespace {

// In nanoseconds: so little that the choice of method does not matter, and so little that nothing better is sought.
constexpr double negligible_cost = 5e7;
constexpr double acceptable_cost = 1e9;

// Looking at cones one by one is quadratic in a deep netlist, so it ends after this many nodes, or after 64 times as
// many if the user has asked for more effort.
constexpr size_t analysis_budget = 350'000;
constexpr size_t always_analysed_cone = 24;

struct Question {
  std::string name;  // "probe 3" or "guard 0"
  bool is_guard = false;
  std::vector<Range> declared;
  std::optional<size_t> stage;  // if it is that stage's wire
  std::vector<std::string> needs;

  BigInt range() const {
    BigInt size = 1;
    for (const Range& part : declared) size *= part.size();
    return size;
  }
};

class Planner {
 public:
  Planner(Plan& plan, const Questions& questions, unsigned threads)
      : plan_(plan),
        job_(plan.job),
        circuit_(*plan.circuit),
        questions_(questions),
        method_(plan.options.method),
        effort_(plan.options.effort != 0                                ? plan.options.effort
                : job_.has_design && method_ != MethodChoice::enumerate ? default_design_effort
                                                                        : default_effort),
        written_(job_.circuit),
        reached_(circuit_),
        groups_(plan, effort_, threads) {}

  void run() {
    std::vector<NodeId> roots;
    for (const size_t guard : questions_.guards) roots.push_back(job_.guards[guard].violated);
    for (const Wire& wire : job_.wires) roots.push_back(wire.node);
    const std::vector<NodeId> simplified = Simplifier(circuit_).copy(job_.circuit, roots);

    std::map<size_t, const Route*> range_guards;  // by wire
    for (size_t i = 0; i < questions_.guards.size(); ++i) {
      const size_t index = questions_.guards[i];
      const Guard& guard = job_.guards[index];
      Route& route = plan_.guards[index];
      route.roots = {method_ == MethodChoice::enumerate ? simplified[i] : easier_guard(simplified[i])};
      route.written = guard_space(written_.of({&guard.violated, 1}));
      route.is_proven =
          circuit_.is_constant(route.roots[0], 0) ||
          (guard.stage != 0 && !questions_.stage_is_sound.empty() && questions_.stage_is_sound[guard.stage - 1]);

      if (!route.is_proven) answer({fmt::format("guard {}", index), true, {{0, 1}}}, route);
      if (guard.kind == Guard::Kind::wire_range) range_guards[guard.wire] = &route;
    }
    for (const size_t index : questions_.probes) {
      const Probe& probe = job_.probes[index];
      Route& route = plan_.probes[index];
      Question question{fmt::format("probe {}", index)};
      for (const size_t wire : probe.wires) {
        route.roots.push_back(simplified[questions_.guards.size() + wire]);
        question.declared.push_back(job_.wires[wire].range);
        if (range_guards.contains(wire) && ids_.contains(range_guards[wire]))
          question.needs.push_back(ids_[range_guards[wire]]);
      }
      if (probe.wires.size() == 1 && !job_.stages.empty()) question.stage = probe.wires[0];
      route.written = job_.space_of(written_.of(job_.nodes_of(probe)));
      answer(question, route);
    }
    groups_.finish();
    for (const auto& [twin, first] : twins_) {
      Space written = std::move(twin->written);
      *twin = *first;
      twin->written = std::move(written);
    }
  }

 private:
  Space probe_space(const std::vector<InputId>& reached) const {
    Space space;
    for (const Axis& axis : plan_.fields.axes_of(reached)) {
      (plan_.fields.is_secret(axis.input) ? space.secrets : space.masks).push_back(axis);
    }
    return space;
  }

  // A guard's first failing point is first in the order of declaration, so masks before a secret count as secrets.
  Space guard_space(const std::vector<InputId>& reached) const {
    Space space{.secrets = plan_.fields.axes_of(reached)};
    while (!space.secrets.empty() && !plan_.fields.is_secret(space.secrets.back().input)) {
      space.masks.insert(space.masks.begin(), space.secrets.back());
      space.secrets.pop_back();
    }
    return space;
  }

  // The expanded form loses shared subexpressions, so it is taken only where it is plainly better.
  NodeId easier_guard(NodeId guard) {
    const std::optional<NodeId> expanded = guard_by_algebra(circuit_, guard);
    if (!expanded) return guard;
    const std::vector<InputId>& inputs = reached_.of({&*expanded, 1});
    if (inputs.empty() || inputs.size() < reached_.of({&guard, 1}).size()) return *expanded;
    const Task task{plan_.circuit, guard_space(inputs), {{*expanded, true, 2}}};
    const auto count = task.space.is_indexable() ? plan_count(task) : nullptr;
    return count && count->cost() <= negligible_cost ? *expanded : guard;
  }

  Space space_of(const Question& question, std::span<const NodeId> roots) {
    if (questions_.keeps_whole_space && !question.is_guard) return job_.whole_space();
    return question.is_guard ? guard_space(reached_.of(roots)) : probe_space(reached_.of(roots));
  }

  void answer(const Question& question, Route& route) {
    const Space space = method_ == MethodChoice::enumerate ? route.written : space_of(question, route.roots);
    std::string identity = question.is_guard ? "guard" : join(question.needs, ";");
    for (size_t i = 0; i < route.roots.size(); ++i) {
      identity += fmt::format(" {} {} {}", route.roots[i], question.declared[i].lo, question.declared[i].hi);
    }
    if (method_ == MethodChoice::enumerate) identity += signature(space);
    if (const auto [first, is_new] = first_routes_.emplace(identity, &route); !is_new) {
      twins_.emplace_back(&route, first->second);
      return;
    }
    if (method_ == MethodChoice::enumerate) return enumerate(question, route, route.roots, space);
    if (compose(question, route)) return;
    if (!deserves_analysis(route, space)) return enumerate(question, route, route.roots, space);

    std::optional<Unit> counted = try_count(question, route, route.roots, space);
    const bool is_small = method_ == MethodChoice::automatic && space.points() <= (1 << 20);
    if (!is_small && !questions_.keeps_whole_space && (!counted || counted->count->cost() > acceptable_cost)) {
      if (const Reduction reduction(circuit_, route.roots, plan_.fields); reduction.has_changed) {
        const std::vector<NodeId> roots = Simplifier(circuit_).copy(reduction.circuit, reduction.roots);
        const Space smaller = space_of(question, roots);
        route.rewrite = Route::Rewrite::renewed;
        counted = try_count(question, route, roots, smaller);
        return counted ? add(question, route, std::move(*counted)) : enumerate(question, route, roots, smaller);
      }
    }
    counted ? add(question, route, std::move(*counted)) : enumerate(question, route, route.roots, space);
  }

  bool deserves_analysis(const Route& route, const Space& space) {
    // Very many nets over a small space are fastest all together.
    if (method_ == MethodChoice::automatic && questions_.probes.size() > 64 && space.points() <= (1 << 24))
      return false;
    const size_t nodes = circuit_.cone(route.roots, std::max(budget_, always_analysed_cone)).size();
    budget_ -= nodes == 0 ? budget_ : std::min(budget_, nodes);
    return nodes != 0;
  }

  std::string signature(const Space& space) const {
    return plan_.fields.signature(space.secrets) + " /" + plan_.fields.signature(space.masks);
  }

  // Tallies with equal ids count the same cells, by whichever method.
  const std::string& name(const Question& question, const Route& route, const Space& space) {
    const std::string rewrite = route.rewrite == Route::Rewrite::renewed ? " renewed" : "";
    return ids_[&route] = question.name + rewrite + " over" + signature(space) + route.codec.signature();
  }

  std::optional<Task> task_of(const Question& question, Route& route, std::span<const NodeId> roots,
                              const Space& space) {
    const auto key = route.codec.encode(circuit_, roots, question.declared, nullptr);
    if (!key || tuple_count(space.secrets) > index_limit) return std::nullopt;
    return Task{plan_.circuit, space, {{*key, question.is_guard, question.range()}}};
  }

  // Whether a count is within the effort, and no slower than enumerating. Attaches the enumeration, for audits.
  bool is_worthwhile(Unit& unit) const {
    if (!unit.count) return false;
    try {
      if (unit.task.space.is_indexable()) unit.enumeration = std::make_shared<CpuEnumeration>(unit.task);
    } catch (const TooWide&) {
      unit.enumeration = nullptr;
    }
    if (unit.enumeration && !groups_.fits_one_secret(*unit.enumeration)) unit.enumeration = nullptr;
    unit.may_enumerate_all = method_ == MethodChoice::automatic && unit.enumeration &&
                             unit.task.space.points() <= effort_ && groups_.fits(*unit.enumeration);
    const double cost = unit.count->cost();
    if (cost <= negligible_cost) return true;
    if (unit.may_enumerate_all) return cost <= unit.enumeration->cost();
    return cost <= std::max(4 * static_cast<double>(effort_), 60 * acceptable_cost);
  }

  std::optional<Unit> try_count(const Question& question, Route& route, std::span<const NodeId> roots,
                                const Space& space) {
    const auto task = task_of(question, route, roots, space);
    if (!task || !space.is_indexable()) return std::nullopt;
    Unit unit{.task = *task, .count = plan_count(*task, {[&] { return std::make_shared<CpuEnumeration>(*task); }})};
    return is_worthwhile(unit) ? std::optional(std::move(unit)) : std::nullopt;
  }

  bool compose(const Question& question, Route& route) {
    if (!question.stage || *question.stage == 0 || plan_.stages.empty()) return false;
    std::vector<std::shared_ptr<const StageModel>> stages;
    Space space;
    size_t first = *question.stage + 1;
    while (first > 0 && (stages.empty() || !stages.front()->is_independent)) {
      if (!plan_.stages[--first]) return false;
      stages.insert(stages.begin(), plan_.stages[first]);
      space.masks.insert(space.masks.begin(), {static_cast<InputId>(first + 1), job_.inputs[first + 1].range});
    }
    const bool drops_secret = stages.front()->is_independent;
    if (!drops_secret) space.secrets = {{0, job_.inputs[0].range}};
    const std::vector<NodeId> roots = {chained_output(first, *question.stage, drops_secret)};
    const auto task = task_of(question, route, roots, space);
    if (!task || !route.codec.is_offset()) return false;
    Unit unit{.task = *task, .count = plan_composition(*task, stages)};
    if (unit.count && unit.count->cost() > max_composition_cost()) {
      if (unit.count->histogram_cost() > 30 * acceptable_cost) return false;
      unit.search = spread_of_secrets(task->secret_count(), 4, 1);
      route.obstacle = fmt::format("{} points, and about {} to compose the stages", readable(route.written.points()),
                                   readable_duration(unit.count->cost() / 1e9));
    } else if (!is_worthwhile(unit)) {
      return false;
    }
    route.rewrite = drops_secret ? Route::Rewrite::composed : Route::Rewrite::none;
    route.first_stage = first;
    add(question, route, std::move(unit));
    return true;
  }

  double max_composition_cost() const { return std::max(static_cast<double>(effort_) / 16, 60 * acceptable_cost); }

  // The output of stage `last` when the chain starts at `first`, from the secret or from that stage's lowest one.
  NodeId chained_output(size_t first, size_t last, bool from_constant) {
    Simplifier build(circuit_);
    NodeId value =
        from_constant ? build.constant(plan_.stages[first]->secrets.lo) : circuit_.input(0, job_.inputs[0].range);
    for (size_t index = first; index <= last; ++index) {
      const Job& stage = *job_.stages[index];
      const NodeId mask = circuit_.input(index + 1, job_.inputs[index + 1].range);
      const NodeId output =
          build.copy(stage.circuit, {&stage.wires.back().node, 1}, [&](NodeId id) -> std::optional<NodeId> {
            if (stage.circuit[id].op != Op::input) return std::nullopt;
            return stage.inputs[stage.circuit[id].index].is_secret ? value : mask;
          })[0];
      value = build.within(output, stage.wires.back().range);
    }
    return value;
  }

  void add(const Question& question, Route& route, Unit unit) {
    unit.ids = {name(question, route, unit.task.space)};
    unit.needs = {question.needs};
    route.unit = plan_.units.size();
    plan_.units.push_back(std::move(unit));
  }

  // Halves the largest axis until the count is within the limit, or all axes are single values.
  static void shrink(Axes& axes, const BigInt& limit) {
    for (BigInt count = tuple_count(axes); count > limit && count > 1;) {
      Range& range = std::ranges::max_element(axes, {}, [](const Axis& axis) { return axis.range.size(); })->range;
      count = count / range.size();
      range.hi = range.lo + (range.size() + 1) / 2 - 1;
      count *= range.size();
    }
  }

  void enumerate(const Question& question, Route& route, std::span<const NodeId> roots, Space space) {
    const BigInt points = space.points();
    const std::string size =
        fmt::format("{} points ({} x {})", readable(points), counted(tuple_count(space.secrets), "secret"),
                    counted(tuple_count(space.masks), "mask tuple"));
    if (method_ == MethodChoice::count) {
      route.obstacle = size +
                       ", and count does not apply: no piecewise affine node with few pieces carries all "
                       "dependence on the inputs; use --method auto or enumerate";
      return;
    }
    if (points > effort_)
      route.obstacle = fmt::format("{}, above the effort of {} points (--effort)", size, readable(effort_));
    if (question.is_guard && points > effort_) shrink(space.masks, std::min(effort_, search_points) / 2);
    if (tuple_count(space.masks) > (route.obstacle.empty() ? effort_ : std::min(effort_ / 2, max_searched_masks)))
      return;
    shrink(space.secrets, index_limit);
    try {
      auto key = route.codec.encode(circuit_, roots, question.declared, nullptr);
      if (!key) {
        constexpr u64 limit = KeyCodec::max_ranked_points;
        if (points > limit)
          route.obstacle = fmt::format("{}, and values wider than 62 bits need at most {}", size, readable(limit));
        if (tuple_count(space.masks) > limit / (points > limit ? 2 : 1)) return;
        if (!route.obstacle.empty()) shrink(space.secrets, std::max<BigInt>(limit / 16 / tuple_count(space.masks), 2));
        key = route.codec.encode(circuit_, roots, question.declared, &space);
      }
      groups_.add(route, space, {*key, question.is_guard, question.range()}, name(question, route, space),
                  question.needs);
    } catch (const TooWide&) {
      route.obstacle = too_wide_obstacle;
    }
  }

  Plan& plan_;
  const Job& job_;
  Circuit& circuit_;
  const Questions& questions_;
  MethodChoice method_;
  u64 effort_;
  Supports written_;
  Supports reached_;
  EnumerationGroups groups_;
  size_t budget_ = analysis_budget * (effort_ > default_design_effort ? 64 : 1);
  std::map<std::string, const Route*> first_routes_;
  std::vector<std::pair<Route*, const Route*>> twins_;  // identical nets are counted once
  std::map<const Route*, std::string> ids_;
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
