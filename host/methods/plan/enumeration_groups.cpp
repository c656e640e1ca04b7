#include "methods/plan/enumeration_groups.h"

#include "methods/cpu/cpu_enumeration.h"

#include <algorithm>

namespace vgpu {

EnumerationGroups::EnumerationGroups(Plan& plan, u64 effort, unsigned threads)
    : plan_(plan), effort_(effort), threads_(threads), free_memory_(0.8 * static_cast<double>(usable_memory())) {}

void EnumerationGroups::add(Route& route, const Space& space, const Output& output, const std::string& id,
                            const std::vector<std::string>& needs) {
  std::string key = fmt::format("{}{} /{}", route.obstacle.empty(), plan_.fields.signature(space.secrets),
                                plan_.fields.signature(space.masks));
  // A field, and an input that is cut down for a search, can have the same bits and still be different nodes.
  for (const Axes* axes : {&space.secrets, &space.masks}) {
    for (const Axis& axis : *axes) key += fmt::format(" {}", axis.input);
  }
  Group& group = groups_[key];
  group.space = space;
  group.members.push_back({&route, output, id, needs});
}

bool EnumerationGroups::fits_one_secret(const Enumeration& enumeration) const {
  // Each worker has its own, and secret 0 is kept for comparison.
  const double workers = std::min(threads_, static_cast<double>(enumeration.walk().secrets));
  return enumeration.working_memory() * (workers + 1) <= free_memory_;
}

bool EnumerationGroups::fits(const Enumeration& enumeration) const {
  const double workers = std::min(threads_, static_cast<double>(enumeration.walk().secrets));
  return enumeration.working_memory() * (workers + 1) + enumeration.totals_memory() <= free_memory_;
}

void EnumerationGroups::finish() {
  for (auto& [key, group] : groups_) {
    // Neighbours in the circuit share most of their cones.
    std::ranges::stable_sort(group.members, {}, [](const Member& member) { return member.output.node; });
    const size_t most_outputs = std::max<size_t>(128, group.members.size() / 6);
    for (std::span<const Member> rest = group.members; !rest.empty();) {
      const size_t count = std::min(rest.size(), most_outputs);
      make_units(group.space, rest.first(count));
      rest = rest.subspan(count);
    }
  }
}

SpanSet EnumerationGroups::search_secrets(const Unit& unit) const {
  const Enumeration& enumeration = *unit.enumeration;
  // Costly points, such as those of deep cones or sorted keys, count for more than one.
  const double point_cost = enumeration.cost() / static_cast<double>(unit.task.space.points().to_real());
  const double weight = std::max(1.0, point_cost / static_cast<double>(4 * unit.task.outputs.size()));
  const auto points = static_cast<u64>(static_cast<double>(std::min(effort_, search_points)) / weight);
  const u64 secrets = points / std::max<u64>(enumeration.walk().masks(), 64);
  const u64 spans = std::clamp<u64>(secrets, 2, 32);
  const bool only_guards = std::ranges::all_of(unit.task.outputs, &Output::is_guard);
  return spread_of_secrets(enumeration.walk().secrets, spans, only_guards ? std::max<u64>(secrets / spans, 1) : 1);
}

void EnumerationGroups::make_units(const Space& space, std::span<const Member> members) {
  constexpr double largest_shared_memory = 256e6;
  Unit unit{.task = {plan_.circuit, space, {}}};
  for (const Member& member : members) {
    unit.task.outputs.push_back(member.output);
    unit.ids.push_back(member.id);
    unit.needs.push_back(member.needs);
  }
  try {
    unit.enumeration = std::make_shared<CpuEnumeration>(unit.task);
  } catch (const TooWide&) {
    if (members.size() == 1) members[0].route->obstacle = too_wide_obstacle;
  }
  const Enumeration* enumeration = unit.enumeration.get();
  std::string& obstacle = members[0].route->obstacle;
  const bool is_too_large =
      enumeration == nullptr || !(obstacle.empty() ? fits(*enumeration) : fits_one_secret(*enumeration));
  if (members.size() > 1 && (is_too_large || enumeration->working_memory() > largest_shared_memory)) {
    make_units(space, members.first(members.size() / 2));
    make_units(space, members.subspan(members.size() / 2));
    return;
  }
  if (enumeration == nullptr) return;
  if (is_too_large && obstacle.empty()) {
    obstacle = fmt::format(
        "{} points, whose histograms could need {:.1f} GB of memory where {:.1f} GB are free", readable(space.points()),
        (enumeration->working_memory() * (threads_ + 1) + enumeration->totals_memory()) / 1e9, free_memory_ / 1e9);
  }
  if (!fits_one_secret(*enumeration)) return;
  unit.may_enumerate_all = obstacle.empty();
  if (unit.may_enumerate_all) {
    free_memory_ -= enumeration->totals_memory() / 2;  // what stays once a unit is done
  } else {
    unit.search = search_secrets(unit);
  }
  for (size_t output = 0; output < members.size(); ++output) {
    members[output].route->unit = plan_.units.size();
    members[output].route->output = output;
  }
  plan_.units.push_back(std::move(unit));
}

}  // namespace vgpu
