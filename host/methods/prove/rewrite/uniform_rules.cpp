#include "methods/prove/rewrite/uniform_rules.h"

#include "circuit/simplifier.h"
#include "methods/count/counting.h"
#include "methods/count/pieces.h"

namespace vgpu {
namespace {

// The region as one operation on the source and something else.
struct Step {
  Op op;
  Range other;
  bool source_is_first;
};

std::optional<Step> as_step(const Circuit& circuit, const Link& source, const Region& region) {
  const Node& node = circuit[region.back()];
  if (region.size() != 1 || operand_count(node.op) != 2 || node.operands[0] == node.operands[1]) return std::nullopt;
  const bool is_first = node.operands[0] == source.node;
  return Step{node.op, circuit.range(node.operands[is_first ? 1 : 0]), is_first};
}

std::optional<Range> uniform_by_xor(const Circuit& circuit, const Link& source, const Region& region) {
  const auto step = as_step(circuit, source, region);
  const Range& range = source.range;
  const bool permutes =
      step && range.lo == 0 && range.contains(step->other) &&
      ((step->op == Op::bit_xor && range.size().is_power_of_two()) || (step->op == Op::equal && range.hi == 1));
  return permutes ? std::optional(range) : std::nullopt;
}

std::optional<Range> uniform_by_offset(const Circuit& circuit, const Link& source, const Region& region) {
  const auto step = as_step(circuit, source, region);
  if (!step || !step->other.is_point()) return std::nullopt;
  const auto& [lo, hi] = source.range;
  const BigInt& constant = step->other.lo;
  if (step->op == Op::add) return Range{lo + constant, hi + constant};
  if (step->op == Op::subtract && !step->source_is_first) return Range{constant - hi, constant - lo};
  return std::nullopt;
}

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

std::optional<Range> uniform_by_unit(const Circuit& circuit, const Link& source, const Region& region) {
  const Node& node = circuit[region.back()];
  if (node.op != Op::modulo || !circuit.is_constant(node.operands[1])) return std::nullopt;
  const BigInt modulus = circuit.value(node.operands[1]);
  if (modulus <= 0 || source.range.size() % modulus != 0) return std::nullopt;
  const auto factor = linear_factor(circuit, source.node, region, modulus);
  return factor && modular_inverse(*factor, modulus) ? std::optional(Range{0, modulus - 1}) : std::nullopt;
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

}  // namespace

std::span<const UniformRule> uniform_rules() {
  static constexpr UniformRule rules[] = {
      {"xor", "u ^ e, with u on [0, 2**n) and e within that; u == e for bits", "uniform on the same range",
       "it permutes the range for each e", uniform_by_xor},
      {"offset", "u + k, k - u", "uniform on the moved range", "it is one to one", uniform_by_offset},
      {"unit", "(k * u + e) % q, where k has an inverse mod q and u has a multiple of q values", "uniform on [0, q)",
       "it permutes the residues, of which u has each equally often", uniform_by_unit},
      {"counted", "a few operations on u and up to two others, such as a conditional subtraction",
       "uniform on the range that is found", "count shows it for every value that the others can have",
       uniform_by_count}};
  return rules;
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
