#include "running/reasoning/causes.h"

#include <algorithm>
#include <cmath>

#include "circuit/supports.h"
#include "running/reasoning/leaking_subset.h"
#include "support/parallel.h"

namespace vgpu {
namespace {

using Links = std::vector<std::vector<size_t>>;  // by wire of the report

Links feeders_of(const Job& job, const std::vector<ReportedProbe>& probes) {
  std::map<size_t, size_t> wire_of;
  for (const ReportedProbe& probe : probes) wire_of.emplace(probe.first, wire_of.size());
  Links feeders(probes.size());
  for (size_t wire = 0; wire < probes.size(); ++wire) {
    if (const std::optional<Placement>& placement = job.probes[probes[wire].first].placement) {
      for (const size_t feeder : placement->feeders) feeders[wire].push_back(wire_of.at(feeder));
    }
  }
  return feeders;
}

// A leak follows from one that feeds it and does not start later. In a loop of such leaks the earliest is the cause.
// A leak that fails a check must not be hidden behind one that does not.
std::vector<size_t> mark_causes(const Links& feeders, std::vector<size_t> leaks, std::vector<WireReport>& wires) {
  Links followers(wires.size());
  std::vector<bool> is_fed(wires.size());
  for (const size_t wire : leaks) {
    for (const size_t feeder : feeders[wire]) {
      if (!wires[feeder].leaks() || wires[feeder].cycle > wires[wire].cycle ||
          (wires[feeder].excuse && !wires[wire].excuse))
        continue;
      followers[feeder].push_back(wire);
      is_fed[wire] = true;
    }
  }
  std::ranges::stable_sort(leaks, {}, [&](size_t wire) { return std::pair(bool(is_fed[wire]), wires[wire].cycle); });
  std::vector<size_t> causes;
  for (const size_t wire : leaks) {
    if (!wires[wire].follows.empty()) continue;
    causes.push_back(wire);
    Cause& cause = *(wires[wire].cause = std::make_shared<Cause>());
    for (std::vector<size_t> open = followers[wire]; !open.empty();) {
      const size_t next = open.back();
      open.pop_back();
      if (wires[next].cause || !wires[next].follows.empty()) continue;
      wires[next].follows = wires[wire].name;
      ++cause.followers;
      open.insert(open.end(), followers[next].begin(), followers[next].end());
    }
  }
  return causes;
}

std::vector<Cause::Feeder> cone_of(size_t root, const Links& feeders, const std::vector<WireReport>& wires,
                                   const std::vector<ReportedProbe>& probes) {
  constexpr size_t most_depth = 3;
  constexpr size_t most_in_a_column = 6;
  const u32 cycle = wires[root].cycle.value_or(0);
  const auto verdict_of = [&](size_t wire) -> std::optional<bool> {
    if (probes[wire].first_unproved > cycle) return true;
    return wires[wire].leaks() && wires[wire].cycle.value_or(0) <= cycle ? std::optional(false) : std::nullopt;
  };
  std::vector<size_t> members{root};
  std::vector<Cause::Feeder> cone{{wires[root].name, false}};
  std::array<size_t, most_depth + 2> columns{};
  for (size_t next = 0; next < cone.size(); ++next) {
    const size_t depth = cone[next].depth + 1;
    for (const size_t feeder : feeders[members[next]]) {
      const size_t place = std::ranges::find(members, feeder) - members.begin();
      if (place == members.size() && depth <= most_depth && columns[depth]++ < most_in_a_column) {
        members.push_back(feeder);
        cone.push_back({wires[feeder].name, verdict_of(feeder), depth});
      }
      if (place < members.size()) cone[next].feeders.push_back(place);
      if (place == members.size()) ++cone[next].hidden_feeders;
    }
  }
  return cone;
}

// A first share is no input, but what makes the shares add up: it counts as read where all that it reads is.
void name_what_meets(const Job& job, std::span<const NodeId> nodes, Supports& supports, Cause& cause) {
  const std::vector<InputId> read = supports.of(nodes);
  for (const size_t wire : job.share_wires) {
    if (std::ranges::includes(read, supports.of({&job.wires[wire].node, 1})))
      cause.shares.push_back(job.wires[wire].name);
  }
  for (const InputId id : read) {
    const Input& input = job.inputs[id];
    if (input.is_secret) cause.secrets.push_back(input.name);
    if (input.is_mask() && std::ranges::count(cause.shares, input.name) == 0) cause.masks.push_back(input.name);
  }
}

// A carried state has found the leak, and no subset could be decided on a cone that goes back to the first cycle.
bool is_too_deep(const Job& job, const Probe& probe, const WireReport& wire) {
  constexpr size_t most_nodes = 5000;
  return wire.method == "carry" && job.circuit.cone(job.nodes_of(probe), most_nodes).empty();
}

// Returns the nodes of the signals that it names.
std::vector<NodeId> explain(const JobGraphs& graphs, const Probe& probe, WireReport& wire, double memory) {
  const Job& job = graphs.job();
  const std::vector<size_t>& inherited = wire.leak_witness ? wire.leak_witness->wires : probe.wires;
  LeakingSubset subset = is_too_deep(job, probe, wire)
                             ? LeakingSubset{probe.wires, probe.wires.size() == 1}
                             : smallest_leaking_subset(graphs, inherited.empty() ? probe.wires : inherited, memory);
  Cause& cause = *wire.cause;
  std::vector<NodeId> nodes;
  for (const size_t member : subset.wires) {
    nodes.push_back(job.wires[member].node);
    cause.signals.push_back({job.wires[member].name, job.wires[member].location});
  }
  cause.is_smallest = subset.is_smallest;
  cause.witness = subset.witness ? std::move(subset.witness) : wire.leak_witness;
  return nodes;
}

// A joint probe, and any in an earlier release's state, has only its net's line.
void place_cause(const Job& job, const Probe& probe, WireReport& wire) {
  Cause& cause = *wire.cause;
  const std::optional<Maker>& maker = probe.placement->maker;
  cause.net = maker && maker->alias ? job.wires[*maker->alias].name : wire.name;
  cause.place = maker ? job.places[maker->place] : Place{"", wire.location};
  if (maker) std::tie(cause.instance, cause.is_unused) = std::tie(maker->instance, maker->is_unused);
}

// Groups are ranked by their widest gaps, after which the causes have the leads of all groups first. Causes that fail
// no check, and those in unused logic, come last.
void rank_causes(std::vector<size_t>& causes, std::vector<WireReport>& wires) {
  const auto standing_of = [&](size_t index) {
    const WireReport& wire = wires[index];
    return std::tuple(wire.excuse.has_value(), wire.cause->is_unused, wire.excused_by);
  };
  std::vector<double> gaps(wires.size());
  for (const size_t wire : causes) gaps[wire] = std::round(1e6 * wires[wire].plainest_witness().log10_gap());
  std::ranges::stable_sort(causes, {}, [&](size_t wire) {
    return std::tuple(wires[wire].excuse.has_value(), wires[wire].cause->is_unused, -gaps[wire], wires[wire].cycle,
                      wire);
  });
  std::map<std::pair<Place, decltype(standing_of(0))>, size_t> groups;
  for (const size_t wire : causes) {
    Cause& cause = *wires[wire].cause;
    // Without a source, nothing says that two causes are one flaw.
    const Place place = cause.place.source.empty() ? Place{wires[wire].name} : cause.place;
    const auto [entry, is_new] = groups.try_emplace({place, standing_of(wire)}, groups.size());
    std::tie(cause.group, cause.leads_group) = std::tie(entry->second, is_new);
  }
  std::stable_partition(causes.begin(), causes.end(), [&](size_t wire) { return wires[wire].cause->leads_group; });
}

}  // namespace

void add_causes(const Job& job, const std::vector<ReportedProbe>& probes, const Resources& resources, Report& report) {
  constexpr size_t most_explained = 256;
  std::vector<size_t> leaks;
  for (size_t wire = 0; wire < probes.size(); ++wire) {
    if (report.wires[wire].leaks() && job.probes[probes[wire].first].placement) leaks.push_back(wire);
  }
  if (leaks.empty()) return;
  const Links feeders = feeders_of(job, probes);
  std::vector<size_t> all = mark_causes(feeders, leaks, report.wires);
  for (const size_t wire : all) place_cause(job, job.probes[probes[wire].first], report.wires[wire]);
  rank_causes(all, report.wires);
  const std::span causes(all.data(), std::min(all.size(), most_explained));
  std::vector<NodeId> nodes;
  for (const size_t wire : causes) {
    report.wires[wire].cause->cone = cone_of(wire, feeders, report.wires, probes);
    const Probe& probe = job.probes[probes[wire].shown];
    if (probe.wires.size() > 1 && !is_too_deep(job, probe, report.wires[wire]))
      std::ranges::copy(job.nodes_of(probe), std::back_inserter(nodes));
  }
  unless_stopped(resources.stop, resources.deadline, 0.2, [&] {
    const double memory = 0.25 * static_cast<double>(usable_memory()) / resources.threads;
    const JobGraphs graphs(job, nodes, memory);
    Supports supports(job.circuit);
    std::mutex mutex;
    parallel_for(causes.size(), resources.threads, [&](size_t i) {
      throw_if_stopped();
      WireReport& wire = report.wires[causes[i]];
      const std::vector<NodeId> fewest = explain(graphs, job.probes[probes[causes[i]].shown], wire, memory);
      const std::lock_guard lock(mutex);
      name_what_meets(job, fewest, supports, *wire.cause);
    });
  });
  rank_causes(all, report.wires);  // Fewer signals mostly have a wider gap.
}

}  // namespace vgpu
