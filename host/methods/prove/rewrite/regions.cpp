#include "methods/prove/rewrite/regions.h"

#include "circuit/simplifier.h"
#include "methods/count/counting.h"
#include "methods/count/pieces.h"

namespace vgpu {
namespace {

// The factor of the source in the region's last node modulo `modulus`, if that is linear in it.
std::optional<BigInt> linear_factor(const Circuit& circuit, NodeId source, const Region& region,
                                    const BigInt& modulus) {
  std::map<NodeId, BigInt> factors{{source, 1}};
  for (const NodeId id : region) {
    const Node& node = circuit[id];
    const auto [a, b, unused] = node.operands;
    if (node.op == Op::add || node.op == Op::subtract) {
      factors[id] = (factors[a] + factors[b] * (node.op == Op::add ? 1 : -1)) % modulus;
    } else if (node.op == Op::multiply && circuit.is_constant(b)) {
      factors[id] = factors[a] * circuit.value(b) % modulus;
    } else if (node.op == Op::modulo && circuit.is_constant(b) && circuit.value(b) % modulus == 0) {
      factors[id] = factors[a];
    } else {
      return std::nullopt;
    }
  }
  return factors[region.back()];
}

// The first node of the region, as one operation on the source and something else.
std::optional<Use> first_use(const Circuit& circuit, const Link& source, const Region& region) {
  const Node& node = circuit[region[0]];
  if (operand_count(node.op) != 2 || node.operands[0] == node.operands[1]) return std::nullopt;
  const bool is_first = node.operands[0] == source.node;
  return Use{node.op, source.range, circuit.range(node.operands[is_first ? 1 : 0]), is_first};
}

std::optional<Use> use_of(const Circuit& circuit, const Link& source, const Region& region) {
  const Node& last = circuit[region.back()];
  if (last.op != Op::modulo || !circuit.is_constant(last.operands[1]) || circuit.value(last.operands[1]) <= 0)
    return region.size() == 1 ? first_use(circuit, source, region) : std::nullopt;
  const BigInt modulus = circuit.value(last.operands[1]);
  if (const auto factor = linear_factor(circuit, source.node, region, modulus))
    return Use{Op::add, source.range, {}, true, modulus, *factor};
  std::optional<Use> use =
      region.size() == 2 && last.operands[0] == region[0] ? first_use(circuit, source, region) : std::nullopt;
  if (!use || use->op != Op::multiply) return std::nullopt;
  use->modulus = modulus;
  return use;
}

}  // namespace

std::optional<Range> uniform_by_rule(const Circuit& circuit, const Link& source, const Region& region, RuleSet rules) {
  const std::optional<Use> use = use_of(circuit, source, region);
  return use ? uniform_range(*use, rules) : std::nullopt;
}

std::optional<Range> uniform_by_count(const Circuit& circuit, const Link& source, const Region& region) {
  const Op op = circuit[region.back()].op;
  const bool may_wrap = op == Op::select || op == Op::add || op == Op::subtract || op == Op::modulo || op == Op::min;
  if (!may_wrap || region.size() < 2 || source.range.size() <= 2) return std::nullopt;
  const auto task = region_task(circuit, region, source, [&](NodeId id, Circuit& small, Space& space) {
    space.secrets.push_back({static_cast<InputId>(space.secrets.size() + 1), circuit.range(id)});
    return small.input(space.secrets.back().input, circuit.range(id));
  });
  if (!task || task->space.secrets.size() > 2) return std::nullopt;
  const auto method = plan_count(*task);
  if (!method || method->cost() > cost::counted_renewal) return std::nullopt;
  try {
    const auto engine = method->start();
    const BigHistogram first = engine->histograms(0)[0];
    if (first.size() != 1 ||
        engine->run({.secrets = {0, task->secret_count()}}).tallies[0].first_differing != no_secret) {
      return std::nullopt;
    }
    const BigInt lowest = circuit.range(region.back()).lo + first[0].first;
    return Range{lowest, lowest + first[0].width - 1};
  } catch (const CountDoesNotApply&) {
    return std::nullopt;
  }
}

std::optional<Task> region_task(const Circuit& circuit, const Region& region, const Link& variable,
                                const std::function<NodeId(NodeId, Circuit&, Space&)>& other) {
  auto small = std::make_shared<Circuit>();
  Simplifier build(*small);
  Task task{.circuit = small, .space = {.masks = {{0, variable.range}}}};
  std::map<NodeId, NodeId> copies{{variable.node, small->input(0, variable.range)}};
  for (const NodeId id : region) {
    const Node& node = circuit[id];
    std::array<NodeId, 3> operands{};
    for (size_t i = 0; i < operand_count(node.op); ++i) {
      const NodeId operand = node.operands[i];
      if (!copies.contains(operand)) {
        copies[operand] =
            circuit.is_constant(operand) ? small->constant(circuit.value(operand)) : other(operand, *small, task.space);
      }
      operands[i] = copies[operand];
    }
    copies[id] = build.like(circuit, node, operands);
  }
  const Range& range = circuit.range(region.back());
  if (range.size() > index_limit || !task.space.is_indexable()) return std::nullopt;
  const NodeId key = build.with_constant(Op::subtract, build.within(copies[region.back()], range), range.lo);
  task.outputs = {{key, false, range.size()}};
  return task;
}

}  // namespace vgpu
