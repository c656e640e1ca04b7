// All engines get the same rewritten circuit, so their checks of each other cannot find a wrong rewrite. The simplifier
// must keep values, so wires are compared with the circuit as written at 3 to 64 points. Other rewrites need keep only
// distributions, so a probe is enumerated for two secrets with all its masks as written, and the histograms are
// compared after scaling by the numbers of masks. Probes are taken cheapest first, within cost::rewrite_audits. A
// disagreement proves a fault, while agreement is only a sample.
#include "running/workers/rewrite_audit.h"

#include <algorithm>
#include <numeric>

#include "circuit/supports.h"
#include "methods/count/pieces.h"
#include "methods/enumerate/cpu/cpu_enumeration.h"
#include "support/errors.h"
#include "support/parallel.h"
#include "support/random.h"

namespace vgpu {
namespace {

MachineError rewrite_disagrees(const std::string& name) {
  return MachineError("a rewrite has changed the meaning of '{}'; please report this gadget", name);
}

// The points are the same in every run: all inputs lowest, all highest, and then random. A long run has many inputs
// that no probe reads, and those stay 0.
Point audited_point(const Job& job, std::span<const InputId> read, u64 number) {
  std::mt19937_64 random(number);
  Point point(job.inputs.size());
  for (const InputId id : read) {
    const Range& range = job.inputs[id].range;
    point[id] = number == 0 ? range.lo : number == 1 ? range.hi : range.lo + random_below(random, range.size());
  }
  return point;
}

// The simplified wires have the values of the wires as written, and no check that holds fails.
void audit_points(const Plan& plan, const State& state) {
  constexpr size_t most_evaluations = 300'000;
  const Job& job = plan.job;
  std::vector<NodeId> written;
  std::vector<NodeId> simplified;
  for (const auto& [index, route] : plan.probes) {
    if (route.roots.empty()) continue;
    std::ranges::copy(job.nodes_of(job.probes[index]), std::back_inserter(written));
    std::ranges::copy(route.roots, std::back_inserter(simplified));
  }
  std::vector<size_t> holding;
  for (const auto& [index, route] : plan.guards) {
    if (is_known_to_hold(route, state)) holding.push_back(index);
  }
  for (const size_t guard : holding) written.push_back(job.guards[guard].violated);
  const std::vector<NodeId> written_cone = job.circuit.cone(written);
  const std::vector<NodeId> simplified_cone = plan.circuit->cone(simplified);
  const std::vector<InputId> read = Supports(job.circuit).of(written);
  ReferenceEvaluator before(job.circuit);
  ReferenceEvaluator after(*plan.circuit);
  const size_t points = std::clamp<size_t>(most_evaluations / (written_cone.size() + written.size() + 1), 3, 64);
  for (u64 number = 0; number < points; ++number) {
    throw_if_stopped();
    const Point point = audited_point(job, read, number);
    before.evaluate(written_cone, point);
    after.evaluate(simplified_cone, point);
    size_t next = 0;
    for (const auto& [index, route] : plan.probes) {
      for (const NodeId root : std::span(route.roots).first(route.roots.empty() ? 0 : job.probes[index].wires.size())) {
        if (before[written[next++]] != after[root]) throw rewrite_disagrees(job.probes[index].name);
      }
    }
    for (const size_t guard : holding) {
      if (before[job.guards[guard].violated] != 0) throw rewrite_disagrees(job.guards[guard].name);
    }
  }
}

BigHistogram scaled(BigHistogram histogram, const BigInt& factor) {
  for (auto& segment : histogram) segment.count *= factor;
  return histogram;
}

// With all its masks as written, a probe has the distribution of its unit's output. A probe that needed no unit has the
// same distribution for two secrets.
void audit_histograms(const Plan& plan, size_t probe, const Route& route) {
  const Job& job = plan.job;
  auto circuit = std::make_shared<Circuit>();
  std::vector<Range> declared;
  for (const size_t wire : job.probes[probe].wires) declared.push_back(job.wires[wire].range);
  const Axes publics = job.publics_of(*route.written);
  for (const Axis& axis : publics) declared.push_back(axis.range);
  const auto key =
      KeyCodec().encode(*circuit, Simplifier(*circuit).copy(*plan.circuit, route.roots), declared, nullptr);
  const CpuEnumeration as_written(
      {circuit, *route.written, {{*key, false, job.range_of(job.probes[probe]) * tuple_count(publics)}}});
  const auto plain = as_written.start();
  const auto histogram_at = [&](const Point& point) {
    return plain->histograms(tuple_index(route.written->secrets, point).to_u64())[0];
  };
  std::vector<InputId> read(job.inputs.size());
  std::iota(read.begin(), read.end(), 0);
  if (!route.work) {
    if (histogram_at(audited_point(job, read, 0)) != histogram_at(audited_point(job, read, 2)))
      throw rewrite_disagrees(job.probes[probe].name);
    return;
  }
  const auto rewritten = plan.units[route.work->unit].method().start();
  for (const u64 number : {1, 2}) {
    Point point = audited_point(job, read, number);
    const BigHistogram expected = histogram_at(point);
    plan.fields.spread(point);
    const BigHistogram found =
        rewritten->histograms(tuple_index(route.counted.secrets, point).to_u64())[route.work->output];
    if (scaled(expected, tuple_count(route.counted.masks)) != scaled(found, tuple_count(route.written->masks)))
      throw rewrite_disagrees(job.probes[probe].name);
  }
}

}  // namespace

void audit_rewrites(const Plan& plan, const State& state, const Resources& resources) {
  constexpr double budget = cost::rewrite_audits;
  if (plan.is_cut_short) return;
  audit_points(plan, state);
  std::vector<std::pair<double, size_t>> candidates;
  for (const auto& [index, route] : plan.probes) {
    if (route.rewrite == Route::Rewrite::none || !(route.work || route.is_proven) || !route.written->is_indexable() ||
        plan.job.range_of(plan.job.probes[index]) * tuple_count(plan.job.publics_of(*route.written)) > index_limit)
      continue;
    const auto masks = static_cast<double>(tuple_count(route.written->masks).to_real());
    if (masks > budget) continue;
    throw_if_stopped();
    const auto nodes = static_cast<double>(plan.circuit->cone(route.roots).size());
    const double setup = cost::least_planning + 16 * cost::piece * nodes;
    const double rewritten = route.work ? plan.units[route.work->unit].method().histogram_cost() : 0;
    candidates.emplace_back(setup + 2 * (masks * (cost::sorted_key / 3 + 3 * cost::instruction * nodes) + rewritten),
                            index);
  }
  std::ranges::sort(candidates);
  size_t affordable = 0;
  for (double spent = 0; affordable < candidates.size() && (spent += candidates[affordable].first) <= budget;)
    ++affordable;
  parallel_for(affordable, resources.threads, [&](size_t i) {
    try {
      audit_histograms(plan, candidates[i].second, plan.probes.at(candidates[i].second));
    } catch (const TooWide&) {
      return;  // only the rewrite has brought the probe within 128 bits
    } catch (const CountDoesNotApply&) {
      return;
    }
  });
}

}  // namespace vgpu
