#include "methods/plan/unit_builder.h"

#include <algorithm>
#include <limits>

#include "methods/enumerate/cpu/cpu_enumeration.h"
#include "methods/enumerate/search/fingerprints.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

// Outputs that need more together are split up.
constexpr double largest_shared_memory = 256e6;

constexpr u64 sliced_points = u64{1} << 24;

}  // namespace

UnitBuilder::UnitBuilder(Plan& plan, u64 effort, unsigned threads)
    : plan_(plan), effort_(effort), threads_(threads), free_memory_(0.8 * static_cast<double>(usable_memory())) {}

std::string UnitBuilder::subject_of(const Question& question, Route::Rewrite rewrite, const Space& space) const {
  return fmt::format("{}{} over{} /{}", question.name, rewrite == Route::Rewrite::renewed ? " renewed" : "",
                     plan_.fields.signature(space.secrets), plan_.fields.signature(space.masks));
}

void UnitBuilder::name(const Question& question, Route& route, const Space& space) const {
  route.subject = subject_of(question, route.rewrite, space) + route.codec.signature();
  route.counted = space;
}

// Each worker has its own, and secret 0 is kept for comparison.
double UnitBuilder::engines_memory(const Method& method, u64 secrets) const {
  return method.working_memory() * static_cast<double>(std::min<u64>(threads_, secrets) + 1);
}

bool UnitBuilder::fits_one_secret(const Method& method, const Task& task) const {
  return engines_memory(method, task.secret_count()) <= free_memory_;
}

bool UnitBuilder::fits(const Enumeration& enumeration, Goal goal) const {
  const double totals = goal == Goal::figures ? enumeration.totals_memory() : 0;
  return engines_memory(enumeration, enumeration.walk().secrets) + totals <= free_memory_;
}

std::string UnitBuilder::lack_of_memory(const Space& space, const Method& method, double totals) const {
  return fmt::format("{} points, whose histograms could need {:.1f} GB of memory where {:.1f} GB are free",
                     readable(space.points()),
                     (engines_memory(method, tuple_count(space.secrets).to_u64()) + totals) / 1e9, free_memory_ / 1e9);
}

void UnitBuilder::push(Unit unit, Members members) {
  for (const Member& member : members) {
    (unit.goal == Goal::search ? member.route->search : member.route->work) =
        OutputRef{plan_.units.size(), unit.subjects.size()};
    unit.subjects.push_back(member.route->subject);
    unit.needs.push_back(member.needs);
  }
  plan_.units.push_back(std::move(unit));
}

void UnitBuilder::add(const Question& question, Route& route, Unit unit) {
  name(question, route, unit.task.space);
  const Member member{&route, unit.task.outputs[0], question.needs};
  if (const auto enumeration = unit.enumeration()) add_search(enumeration, {&member, 1}, likely_cost(unit));
  push(std::move(unit), {&member, 1});
}

void UnitBuilder::add_to_group(const Question& question, Route& route, const Space& space, const Output& output) {
  name(question, route, space);
  const Goal goal = route.obstacle ? Goal::search : question.goal;
  std::string key = tally_id(subject_of({}, Route::Rewrite::none, space), goal);
  // A field, and an input that is cut down for a search, can have the same bits and still be different nodes.
  for (const Axes* axes : {&space.secrets, &space.masks}) {
    for (const Axis& axis : *axes) key += fmt::format(" {}", axis.input);
  }
  // One wide output would keep all the others from being sliced.
  if (space.points() > sliced_points && plan_.circuit->range(output.node).size() <= max_sliced_keys) key += " narrow";
  groups_.try_emplace(key, Group{space, goal}).first->second.members.push_back({&route, output, question.needs});
}

void UnitBuilder::finish_groups() {
  for (auto& [key, group] : groups_) {
    // Neighbours in the circuit share most of their cones.
    std::ranges::stable_sort(group.members, {}, [](const Member& member) { return member.output.node; });
    const size_t most_outputs = std::max<size_t>(128, group.members.size() / 6);
    for (Members rest = group.members; !rest.empty();) {
      const size_t count = std::min(rest.size(), most_outputs);
      add_enumerations(group.space, group.goal, rest.first(count));
      rest = rest.subspan(count);
    }
  }
}

std::shared_ptr<const Enumeration> UnitBuilder::enumerate(const Space& space, Members members) const {
  throw_if_stopped();
  Task task{plan_.circuit, space, {}};
  for (const Member& member : members) task.outputs.push_back(member.output);
  try {
    return std::make_shared<CpuEnumeration>(std::move(task));
  } catch (const TooWide&) {
    return nullptr;
  }
}

void UnitBuilder::add_enumerations(const Space& space, Goal goal, Members members) {
  const auto enumeration = enumerate(space, members);
  if (members.size() > 1 &&
      (!enumeration || !fits(*enumeration, goal) || enumeration->working_memory() > largest_shared_memory)) {
    add_enumerations(space, goal, members.first(members.size() / 2));
    add_enumerations(space, goal, members.subspan(members.size() / 2));
    return;
  }
  Route& only = *members[0].route;
  if (!enumeration) {
    only.obstacle = too_wide_obstacle();
    return;
  }
  // Without its totals the verdict may still fit, and a search always does.
  while (goal != Goal::search && !fits(*enumeration, goal)) {
    if (!only.obstacle)
      only.obstacle = {Obstacle::Kind::memory,
                       lack_of_memory(space, *enumeration, goal == Goal::figures ? enumeration->totals_memory() : 0)};
    if (only.is_proven) return;
    goal = goal == Goal::figures ? Goal::verdict : Goal::search;
  }
  add_search(enumeration, members, goal == Goal::search ? unlimited : enumeration->cost());
  if (goal == Goal::search) return;
  if (goal == Goal::figures) free_memory_ -= enumeration->totals_memory() / 2;  // what stays once a unit is done
  push({.task = enumeration->task(), .goal = goal, .methods = {enumeration}, .may_enumerate_all = true}, members);
}

void UnitBuilder::add_search(const std::shared_ptr<const Enumeration>& enumeration, Members members, double spared) {
  const Task& task = enumeration->task();
  const bool only_guards = std::ranges::all_of(task.outputs, &Output::is_guard);
  if (spared <= cost::acceptable || (task.secret_count() == 1 && !only_guards)) return;
  Unit unit{.task = task, .goal = Goal::search, .methods = {enumeration}};
  if (enumeration->working_memory() > std::min(most_search_memory, free_memory_ / (threads_ + 1))) {
    for (size_t index = 0; index < members.size() && members.size() > 1; ++index) {
      if (const auto alone = enumerate(task.space, members.subspan(index, 1)))
        add_search(alone, members.subspan(index, 1), spared / static_cast<double>(members.size()));
    }
    if (members.size() > 1) return;
    unit.methods.insert(unit.methods.begin(), plan_fingerprints(enumeration));
  }
  const auto masks = static_cast<double>(task.mask_count());
  const double each_secret = unit.method().cost() / static_cast<double>(task.secret_count());
  if (2 * each_secret > 4 * cost::search_share * spared) return;
  // Costly points, such as those of deep cones or sorted keys, count for more than one.
  const double weight = std::max(1.0, each_secret / masks / static_cast<double>(4 * task.outputs.size()));
  const double by_points = static_cast<double>(std::min(effort_, search_points)) / weight / std::max(masks, 64.0);
  const auto secrets = static_cast<u64>(std::min(by_points, cost::search_share * spared / each_secret));
  const u64 spans = std::clamp<u64>(secrets, 2, 32);
  unit.searched = spread_of_secrets(task.secret_count(), spans, only_guards ? std::max<u64>(secrets / spans, 1) : 1);
  push(std::move(unit), members);
}

}  // namespace vgpu
