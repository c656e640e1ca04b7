#include "running/commands/histogram.h"

#include <algorithm>

#include "circuit/simplifier.h"
#include "running/commands/prepare.h"
#include "running/judge/figures.h"
#include "support/errors.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

// The same job with its secrets and public inputs held at these values, and this probe alone.
Job pinned(const Job& job, size_t probe, const Point& secrets) {
  Job result{.name = job.name, .inputs = job.inputs};
  for (size_t id = 0; id < job.inputs.size(); ++id) {
    if (!job.inputs[id].is_mask()) result.inputs[id].range = {secrets[id], secrets[id]};
  }
  const auto copy = [&](NodeId root) {
    return Simplifier(result.circuit).copy(job.circuit, {&root, 1}, [&](NodeId id) -> std::optional<NodeId> {
      const Node& node = job.circuit[id];
      if (node.op != Op::input || job.inputs[node.index].is_mask()) return std::nullopt;
      return result.circuit.constant(secrets[node.index]);
    })[0];
  };
  std::vector<size_t> members;
  for (const size_t index : job.probes[probe].wires) {
    Wire wire = job.wires[index];
    wire.node = copy(wire.node);
    wire.has_declared_range = true;
    members.push_back(result.add_wire(std::move(wire)));
  }
  result.probes = {result.make_probe(members, true)};
  return result;
}

// The masks are at their lowest.
Point point_of(const Job& job, const std::map<std::string, BigInt, std::less<>>& given) {
  Axes secrets = job.whole_space().secrets;
  std::ranges::copy(job.publics_of(job.whole_space()), std::back_inserter(secrets));
  std::vector<std::string> names;
  for (const Axis& axis : secrets) names.push_back(job.inputs[axis.input].name);
  for (const auto& entry : given) {
    if (std::ranges::count(names, entry.first) == 0)
      throw InputError("{} has no secret '{}'{}", job.name, entry.first, suggestion(entry.first, names));
  }
  Point point = job.origin();
  for (const auto& [input, range] : secrets) {
    const std::string& name = job.inputs[input].name;
    if (!given.contains(name)) throw InputError("the secret {0} needs a value: add --secret {0}={1}", name, range.lo);
    if (!range.contains(given.at(name)))
      throw InputError("the secret {} = {} is outside [{}, {}]", name, given.at(name), range.lo, range.hi);
    point[input] = given.at(name);
  }
  return point;
}

}  // namespace

std::vector<std::string> histogram_columns(const Job& job) {
  std::vector<std::string> names;
  for (const Probe& probe : job.probes) {
    if (probe.is_reported) names.push_back(probe.name);
  }
  if (names.empty()) throw InputError("{} has no wire", job.name);
  if (names.size() > 1) {
    names.resize(std::min<size_t>(names.size(), 12));
    throw InputError("a histogram is of one wire; choose with --probe among {}", join(names, ", "));
  }
  if (job.probes.size() > 1 && job.probes[1].repeats_previous())
    throw InputError("a histogram is of one cycle; say which, as in --probe {}@0",
                     job.wires[job.probes[0].subjects()[0]].name);
  names.clear();
  for (const size_t wire : job.probes[0].wires) names.push_back(job.wires[wire].name);
  return names;
}

void visit_histogram(const Job& job, const std::map<std::string, BigInt, std::less<>>& given,
                     const PlanOptions& options, Resources resources,
                     const std::function<void(const Values&, const BigInt&)>& visit) {
  constexpr size_t probe = 0;
  const Point secrets = point_of(job, given);
  StopCondition condition(resources.stop, resources.deadline, 0);
  const StopScope scope(&condition);
  const Prepared whole = prepare(job, options, resources, {.probes = {probe}});
  const Route& route = whole.plan.probes.at(probe);
  const BigInt masks = tuple_count(route.written->masks) / tuple_count(job.publics_of(*route.written));
  const auto export_from = [&](const Plan& plan, const Route& own, u64 secret) {
    const OutputRef place = own.work ? *own.work : *own.search;
    const Unit& unit = plan.units[place.unit];
    const Sizes sizes{.masks = masks, .counted_masks = tuple_count(unit.task.space.masks)};
    const std::vector<BigHistogram> histograms = unit.method().start()->histograms(secret);
    throw_if_stopped();
    u64 rows = 0;
    for (const auto& [first, width, count] : histograms[place.output]) {
      const BigInt scaled = sizes.count(count);
      for (u64 key = first; key < first + width; ++key) {
        if (++rows % 4096 == 0) throw_if_stopped();
        visit(own.codec.decode(key), scaled);
      }
    }
  };

  // A pipeline's stages are composed, which needs the plan of the whole; anything else is simplest with its secrets
  // fixed.
  const bool ranges_are_proven =
      std::ranges::all_of(whole.plan.guards, [](const auto& guard) { return guard.second.is_proven; });
  const std::optional<OutputRef> planned = route.work ? route.work : route.search;
  if (!job.stages.empty() && ranges_are_proven && planned && route.rewrite != Route::Rewrite::renewed &&
      whole.plan.units[planned->unit].method().name() == std::string_view("count")) {
    return export_from(whole.plan, route, tuple_index(route.counted.secrets, secrets).to_u64());
  }
  const Job single = pinned(job, probe, secrets);
  const Prepared prepared = prepare(single, options, resources);
  const Plan& plan = prepared.plan;
  const Route& own = plan.probes.at(0);
  throw_if_stopped();
  if (own.obstacle)
    throw Unfinished(fmt::format("the histogram of {} is undecided: {}", single.probes[0].name, own.obstacle->text));
  if (std::ranges::any_of(plan.guards, [](const auto& guard) { return !guard.second.is_proven; })) {
    State state;
    run_units(plan, state, resources);
    const WireReport wire = judge(plan, state, resources).probes.at(0);
    if (wire.status == WireReport::Status::out_of_range) throw CheckFailed(wire.reason);
    if (!wire.is_decided())
      throw Unfinished(fmt::format("the histogram of {} is undecided: {}", wire.name, wire.reason));
  }
  export_from(plan, own, 0);
}

}  // namespace vgpu
