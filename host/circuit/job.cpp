#include "circuit/job.h"

#include <algorithm>
#include <numeric>

namespace vgpu {

bool Job::holds_a_design() const {
  return has_design || std::ranges::any_of(stages, [](const Stage& stage) { return stage->has_design; });
}

std::optional<Excuse> Job::excuse_for(const Probe& probe, std::optional<u32> cycle) const {
  if (excuses.is_empty()) return std::nullopt;
  std::vector<std::string> members;
  for (const size_t wire : probe.subjects()) members.push_back(wires[wire].name);
  // The second of two probes with one name is waived only by the name under which it is reported.
  if (members.size() == 1 && probe.name.starts_with(members[0] + "$")) members = {probe.name};
  return excuses.of(probe.name, members, cycle);
}

std::optional<Excuse> Job::excuse_for(const Probe& probe) const {
  return excuse_for(probe, probe.placement ? probe.placement->cycle : std::nullopt);
}

bool Job::fails_on_leak(const Expectation& expectation) const {
  return expectation.kind == Expectation::Kind::uniform ||
         (expectation.kind == Expectation::Kind::independent && !excuse_for(probes[expectation.probe]));
}

std::string Notion::name() const {
  constexpr const char* names[] = {"probing", "NI", "SNI", "PINI"};
  return fmt::format("{}-{}", order, names[static_cast<u8>(kind)]);
}

bool Job::asks_only_verdict_of(const Probe& probe) const {
  return asks_only_verdicts ||
         std::ranges::any_of(probe.wires, [&](size_t wire) { return !wires[wire].has_declared_range; });
}

std::vector<bool> Job::probes_that_need_figures() const {
  std::vector<bool> needs;
  for (const Probe& probe : probes) needs.push_back(!asks_only_verdict_of(probe));
  for (const Expectation& expectation : expectations) {
    if (expectation.kind != Expectation::Kind::independent) needs[expectation.probe] = true;
  }
  return needs;
}

std::vector<std::string> Job::name_probes_apart() {
  constexpr size_t most_notes = 10;
  std::unordered_map<std::string, size_t> uses;
  for (const Probe& probe : probes) {
    if (probe.is_reported) uses.emplace(probe.name, 0);
  }
  std::vector<std::string> notes;
  for (Probe& probe : probes) {
    if (probe.repeats_previous()) probe.name = (&probe - 1)->name;
    if (!probe.is_reported || ++uses[probe.name] == 1) continue;
    const std::string shared = probe.name;
    for (size_t number = uses[shared]; uses.contains(probe.name); ++number)
      probe.name = fmt::format("{}${}", shared, number);
    uses[probe.name] = 1;
    const Wire& wire = wires[probe.subjects()[0]];
    if (probe.subjects().size() == 1 && !wire.is_unnamed && notes.size() < most_notes) {
      notes.push_back(fmt::format("two probes have the name {}; the one {} is reported as {}", shared,
                                  wire.location.empty() ? "that comes later" : "at " + wire.location, probe.name));
    }
  }
  return notes;
}

size_t Job::add_wire(Wire wire) {
  if (!wire.is_net && wire.has_declared_range) {
    guards.push_back({.kind = Guard::Kind::wire_range,
                      .name = fmt::format("{} in [{}, {}]", wire.name, wire.range.lo, wire.range.hi),
                      .violated = circuit.is_outside(wire.node, wire.range),
                      .location = wire.location,
                      .wire = wires.size()});
  }
  wires.push_back(std::move(wire));
  return wires.size() - 1;
}

Probe Job::make_probe(const std::vector<size_t>& members, bool is_reported, std::optional<Placement> placement) const {
  Probe probe{"", members, is_reported, std::move(placement)};
  for (const size_t wire : probe.subjects()) probe.name += (probe.name.empty() ? "" : ",") + wires[wire].name;
  return probe;
}

std::vector<NodeId> Job::nodes_of(const Probe& probe) const {
  std::vector<NodeId> nodes;
  for (const size_t wire : probe.wires) nodes.push_back(wires[wire].node);
  return nodes;
}

std::vector<NodeId> Job::nodes_of(const std::vector<size_t>& chosen_probes) const {
  std::vector<NodeId> nodes;
  for (const size_t probe : chosen_probes) std::ranges::copy(nodes_of(probes[probe]), std::back_inserter(nodes));
  return nodes;
}

std::vector<NodeId> Job::wire_nodes() const {
  std::vector<NodeId> nodes;
  for (const Wire& wire : wires) nodes.push_back(wire.node);
  return nodes;
}

BigInt Job::range_of(const Probe& probe) const {
  BigInt size = 1;
  for (const size_t wire : probe.wires) size *= wires[wire].range.size();
  return size;
}

Space Job::whole_space() const {
  std::vector<InputId> all(inputs.size());
  std::iota(all.begin(), all.end(), 0);
  return space_of(all);
}

Space Job::space_of(const std::vector<InputId>& reached) const {
  Space space;
  for (const InputId id : reached)
    (inputs[id].is_secret ? space.secrets : space.masks).push_back({id, inputs[id].range});
  return space;
}

Axes Job::publics_of(const Space& space) const {
  Axes publics = space.masks;
  std::erase_if(publics, [&](const Axis& axis) { return !inputs[axis.input].is_public; });
  return publics;
}

Point Job::origin() const {
  Point point;
  for (const Input& input : inputs) point.push_back(input.range.lo);
  return point;
}

}  // namespace vgpu
