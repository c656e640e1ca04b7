#include "circuit/reveal.h"

#include <algorithm>

#include "circuit/supports.h"
#include "circuit/transplant.h"
#include "support/partition.h"
#include "support/random.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

// Revealed values, and the secrets that these and no others read.
struct Disclosure {
  std::vector<NodeId> values;
  Axes secrets;
  bool reads_publics = false;
};

std::vector<Disclosure> disclosures_of(std::span<const NodeId> revealed, const Job& job) {
  Supports supports(job.circuit);
  const auto secrets_of = [&](std::span<const NodeId> nodes) { return job.space_of(supports.of(nodes)).secrets; };
  Partition linked(job.inputs.size());
  for (const NodeId value : revealed) {
    const Axes secrets = secrets_of({&value, 1});
    for (const Axis& axis : secrets) linked.join(axis.input, secrets[0].input);
  }
  std::map<InputId, std::vector<NodeId>> by_leader;
  for (const NodeId value : revealed) {
    if (const Axes secrets = secrets_of({&value, 1}); !secrets.empty())
      by_leader[linked.leader_of(secrets[0].input)].push_back(value);
  }
  std::vector<Disclosure> all;
  for (const auto& [leader, values] : by_leader) {
    const Space space = job.space_of(supports.of(values));
    all.push_back({values, space.secrets, !space.masks.empty()});
  }
  return all;
}

// The index of one tuple of secrets from each class. Empty unless the classes are few, and none can have been missed.
Table representatives_of(const Disclosure& disclosure, const Job& job) {
  constexpr u64 most_classes = 1 << 12;
  constexpr u64 most_steps = 1 << 22;
  const BigInt tuples = tuple_count(disclosure.secrets);
  if (disclosure.reads_publics || tuples > index_limit) return {};
  BigInt possible = 1;
  for (const NodeId value : disclosure.values) possible *= job.circuit.range(value).size();
  const std::vector<NodeId> cone = job.circuit.cone(disclosure.values);
  const bool tries_all = tuples * cone.size() <= most_steps;
  if (!tries_all && possible > most_classes) return {};
  ReferenceEvaluator evaluator(job.circuit);
  std::mt19937_64 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): a stored job must come out the same again
  std::map<std::vector<BigInt>, u128> classes;
  Point point = job.origin();
  for (u64 tried = 0; tried < (tries_all ? tuples.to_u64() : most_steps / cone.size()) && classes.size() != possible;
       ++tried) {
    if (classes.size() > most_classes) return {};
    if (tried % 1024 == 0) throw_if_stopped();
    const BigInt index = tries_all || tried == 0 ? tried : random_below(random, tuples);
    set_tuple(disclosure.secrets, index, point);
    evaluator.evaluate(cone, point);
    std::vector<BigInt> values;
    for (const NodeId value : disclosure.values) values.push_back(evaluator[value]);
    classes.emplace(std::move(values), index.to_u128());
  }
  Table indices;
  for (const auto& entry : classes) indices.push_back(entry.second);
  return tries_all || classes.size() == possible ? indices : Table();
}

NodeId add_choice(const std::string& name, const Range& range, Job& job) {
  job.inputs.push_back({.name = "reveal:" + name, .range = range, .is_public = true, .is_representative = true});
  return job.circuit.input(job.inputs.size() - 1, range);
}

// By secret. Without a table of the classes, every tuple of secrets is a representative.
std::map<InputId, NodeId> add_representative(const Disclosure& disclosure, Job& job) {
  Circuit& circuit = job.circuit;
  std::map<InputId, NodeId> representative;
  Table indices = representatives_of(disclosure, job);
  if (indices.empty()) {
    for (const auto& [input, range] : disclosure.secrets)
      representative[input] = add_choice(job.inputs[input].name, range, job);
    return representative;
  }
  const NodeId choice = add_choice(job.inputs[disclosure.secrets[0].input].name, {0, indices.size() - 1}, job);
  for (auto axis = disclosure.secrets.rbegin(); axis != disclosure.secrets.rend(); ++axis) {
    const u128 size = axis->range.size().to_u128();
    Table offsets;
    for (u128& index : indices) offsets.push_back(std::exchange(index, index / size) % size);
    const NodeId offset = circuit.from_table(Op::lookup, circuit.shared_table(std::move(offsets)), choice);
    representative[axis->input] =
        axis->range.lo == 0 ? offset : circuit.make(Op::add, offset, circuit.constant(axis->range.lo));
  }
  return representative;
}

// The copy of each node in the cones of the roots, within the job's own circuit.
std::vector<NodeId> with_inputs(const std::map<InputId, NodeId>& replaced, const std::vector<NodeId>& roots, Job& job) {
  const auto input = [&](InputId id, const auto&) {
    return replaced.contains(id) ? replaced.at(id) : job.circuit.input(id, job.inputs[id].range);
  };
  return transplant(job.circuit, job.circuit, input, &roots);
}

// An expectation of figures gets a probe of its own, on the wires as they are. Returns which probes ask for a verdict.
std::vector<bool> set_figures_apart(Job& job) {
  std::vector<bool> is_judged;
  for (const Probe& probe : job.probes) is_judged.push_back(probe.is_reported || probe.repeats_previous());
  for (Expectation& expectation : job.expectations) {
    if (expectation.kind == Expectation::Kind::independent) {
      is_judged[expectation.probe] = true;
      continue;
    }
    Probe plain = job.probes[expectation.probe];
    plain.is_reported = false;
    if (plain.placement) plain.placement->repeats_previous = false;
    expectation.probe = job.probes.size();
    job.probes.push_back(std::move(plain));
  }
  return is_judged;
}

}  // namespace

void add_substitutes(std::span<const NodeId> revealed, Job& job) {
  Circuit& circuit = job.circuit;
  for (const Disclosure& disclosure : disclosures_of(revealed, job)) {
    const std::map<InputId, NodeId> representative = add_representative(disclosure, job);
    const std::vector<NodeId> copies = with_inputs(representative, disclosure.values, job);
    NodeId is_alike = circuit.constant(1);
    for (const NodeId value : disclosure.values) {
      const NodeId is_equal = circuit.make(Op::equal, value, copies[value]);
      is_alike = circuit.is_constant(is_alike) ? is_equal : circuit.make(Op::bit_and, is_alike, is_equal);
    }
    for (const auto& [input, range] : disclosure.secrets) {
      const NodeId secret = circuit.input(input, range);
      const bool is_known = std::ranges::count(disclosure.values, secret) != 0;
      job.substitutes[input] =
          is_known ? representative.at(input) : circuit.make(Op::select, is_alike, secret, representative.at(input));
    }
  }
}

void read_substitutes(Job& job) {
  if (job.substitutes.empty()) return;
  std::vector<NodeId> roots = job.wire_nodes();
  for_each_shown_node(job, [&](NodeId id) { roots.push_back(id); });
  const std::vector<NodeId> copies = with_inputs(job.substitutes, roots, job);
  for_each_shown_node(job, [&](NodeId& id) { id = copies[id]; });
  std::vector<std::optional<size_t>> twins(job.wires.size());
  const auto twin_of = [&](size_t index) {
    if (twins[index] || copies[job.wires[index].node] == job.wires[index].node) return twins[index].value_or(index);
    Wire twin = job.wires[index];
    twin.node = copies[twin.node];
    twin.has_declared_range = false;
    if (!twin.is_net) twin.range = job.circuit.range(twin.node);
    return *(twins[index] = job.add_wire(std::move(twin)));
  };
  for (size_t probe = 0; const bool is_judged : set_figures_apart(job)) {
    for (size_t& wire : job.probes[probe++].wires) wire = is_judged ? twin_of(wire) : wire;
  }
}

Point with_substitutes(const Job& job, Point point) {
  if (job.substitutes.empty()) return point;
  std::vector<NodeId> roots;
  for (const auto& entry : job.substitutes) roots.push_back(entry.second);
  std::unordered_map<NodeId, BigInt> values;  // A witness is one of many, so it takes no table of all nodes.
  for (const NodeId id : job.circuit.cone(roots)) {
    const Node& node = job.circuit[id];
    std::array<BigInt, 3> operands;
    std::ranges::transform(node.used_operands(), operands.begin(), [&](NodeId own) { return values.at(own); });
    values[id] = node.op == Op::input      ? point[node.index]
                 : node.op == Op::constant ? node.range.lo
                                           : apply(job.circuit, node, operands[0], operands[1], operands[2]);
  }
  for (const auto& [input, substitute] : job.substitutes) point[input] = values.at(substitute);
  return point;
}

}  // namespace vgpu
