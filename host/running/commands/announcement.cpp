#include "running/commands/announcement.h"

#include <set>

#include "methods/tally/costs.h"
#include "running/state/subject_tallies.h"
#include "support/log.h"
#include "support/text.h"

namespace vgpu {

void announce(const Plan& plan, const State& state, const std::vector<Worker>& workers) {
  constexpr size_t most_lines = 5;
  size_t obstacles = 0;
  size_t fallbacks = 0;
  const auto tell = [&](const std::string& name, const Route& route, bool needs_figures) {
    if (route.is_left_open || (!needs_figures && settled_finding(route, state) != nullptr)) return;
    if (route.obstacle) {
      if (++obstacles <= most_lines)
        log_warning(fmt::format("{} cannot be finished and {}: {}", name,
                                needs_figures ? "will stay undecided or partial" : "may stay undecided",
                                route.obstacle->text));
      return;
    }
    if (!route.work) return;
    const Unit& unit = plan.units[route.work->unit];
    const std::string points = counted(unit.task.space.points(), "point");
    log_debug(fmt::format("{}: {}, {}", name, engine_name(unit, workers[route.work->unit]), points));
    const bool falls_back =
        unit.is_enumerated() && unit.goal == Goal::figures && plan.options.method == MethodChoice::automatic;
    if (falls_back && (!plan.job.has_design || unit.method().cost() > cost::acceptable) && ++fallbacks <= most_lines) {
      log_info(fmt::format("count does not apply to {}, or would be slower; enumerating {}", name, points));
    }
  };
  const std::vector<bool> needs_figures = plan.job.probes_that_need_figures();
  std::set<std::string> obstructed;  // A probe is told of in one of its cycles.
  for (const auto& [index, route] : plan.probes) {
    const std::string& name = plan.job.probes[index].name;
    const size_t before = obstacles;
    if (!obstructed.contains(name)) tell(name, route, needs_figures[index]);
    if (obstacles != before) obstructed.insert(name);
  }
  for (const auto& [index, route] : plan.guards) tell("the check '" + plan.job.guards[index].name + "'", route, false);
  if (obstacles > most_lines) log_warning(fmt::format("and so will {} more", obstacles - most_lines));
}

}  // namespace vgpu
