#include "methods/rewrite/renewal.h"

#include <algorithm>
#include <set>
#include <unordered_map>

#include "circuit/simplifier.h"
#include "methods/count/counting.h"
#include "methods/count/pieces.h"
#include "methods/cpu/cpu_enumeration.h"
#include "support/errors.h"

namespace vgpu {
namespace {

using Link = Renewals::Link;

constexpr size_t max_region = 48;
constexpr size_t max_passes = 64;

// The nodes after a uniform node that depend on it, in ascending order. All its uses pass through the last.
using Region = std::vector<NodeId>;

bool holds(const Region& region, NodeId id) { return std::ranges::binary_search(region, id); }

// A task that counts `node` over the values of `variable`, its one mask. `other` gives each node that feeds the region.
template <class Other>
std::optional<Task> region_task(const Circuit& circuit, const Region& region, const Link& variable,
                                const Other& other) {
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

// Covers conditional subtractions and other hardware forms of modular addition, by counting the region on its own.
std::optional<Range> uniform_by_count(const Circuit& circuit, const Link& source, const Region& region) {
  const auto task = region_task(circuit, region, source, [&](NodeId id, Circuit& small, Space& space) {
    space.secrets.push_back({static_cast<InputId>(space.secrets.size() + 1), circuit.range(id)});
    return small.input(space.secrets.back().input, circuit.range(id));
  });
  if (!task || task->space.secrets.size() > 2) return std::nullopt;
  const auto method = plan_count(*task);
  if (!method || method->cost() > 5e6) return std::nullopt;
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

// The range on which the region's last node is uniform, if it can be shown to be.
std::optional<Range> uniform_range(const Circuit& circuit, const Link& source, const Region& region) {
  const Node& node = circuit[region.back()];
  const Range& range = source.range;
  if (region.size() == 1 && operand_count(node.op) == 2 && node.operands[0] != node.operands[1]) {
    const bool is_first = node.operands[0] == source.node;
    const Range& other = circuit.range(node.operands[is_first ? 1 : 0]);
    if (node.op == Op::bit_xor && range.lo == 0 && range.size().is_power_of_two() && range.contains(other))
      return range;
    if (other.is_point() && node.op == Op::add) return Range{range.lo + other.lo, range.hi + other.lo};
    if (other.is_point() && node.op == Op::subtract && !is_first)
      return Range{other.lo - range.hi, other.lo - range.lo};
    if (node.op == Op::equal && range == Range{0, 1} && range.contains(other)) return range;
  }
  if (node.op == Op::modulo && circuit.is_constant(node.operands[1])) {
    const BigInt modulus = circuit.value(node.operands[1]);
    const auto factor = modulus > 0 && range.size() % modulus == 0
                            ? linear_factor(circuit, source.node, region, modulus)
                            : std::nullopt;
    if (factor && modular_inverse(*factor, modulus)) return Range{0, modulus - 1};
  }
  const bool may_wrap = node.op == Op::select || node.op == Op::add || node.op == Op::subtract ||
                        node.op == Op::modulo || node.op == Op::min;
  return may_wrap && region.size() > 1 && range.size() > 2 ? uniform_by_count(circuit, source, region) : std::nullopt;
}

class Pass {
 public:
  Pass(const Circuit& circuit, const std::vector<NodeId>& cone, const std::vector<NodeId>& roots)
      : circuit_(circuit), roots_(roots.begin(), roots.end()) {
    for (const NodeId id : cone) {
      for (const NodeId operand : circuit[id].used_operands()) users_[operand].push_back(id);
    }
  }

  // The longest chain of uniform nodes from a mask, or nothing if it would drop nothing.
  std::vector<Link> chain_from(NodeId mask) {
    std::vector<Link> links{{mask, circuit_.range(mask)}};
    std::vector<NodeId> passed;
    bool absorbs = false;
    Region region;
    for (std::set<NodeId> frontier{mask}; !frontier.empty() && region.size() < max_region;) {
      const NodeId id = frontier.extract(frontier.begin()).value();
      if (taken_.contains(id)) break;
      if (id != mask) region.push_back(id);
      const auto range = id != mask && frontier.empty() ? uniform_range(circuit_, links.back(), region) : std::nullopt;
      if (range) {
        absorbs |= has_other_input(region, links.back().node);
        links.push_back({id, *range});
        passed.insert(passed.end(), region.begin(), region.end());
        region.clear();
      }
      if (roots_.contains(id)) break;
      frontier.insert(users_[id].begin(), users_[id].end());
    }
    if (!absorbs) return {};
    taken_.insert(passed.begin(), passed.end());
    return links;
  }

 private:
  bool has_other_input(const Region& region, NodeId source) const {
    return std::ranges::any_of(region, [&](NodeId id) {
      return std::ranges::any_of(circuit_[id].used_operands(), [&](NodeId operand) {
        return operand != source && !holds(region, operand) && !circuit_.is_constant(operand);
      });
    });
  }

  const Circuit& circuit_;
  std::set<NodeId> roots_;
  std::unordered_map<NodeId, std::vector<NodeId>> users_;
  std::set<NodeId> taken_;  // chains of one pass must not meet
};

}  // namespace

bool Renewals::apply(Circuit& circuit, std::vector<NodeId>& roots, const std::function<bool(InputId)>& is_mask) {
  Simplifier build(circuit);
  while (passes_.size() < max_passes) {
    const std::vector<NodeId> cone = circuit.cone(roots);
    Pass pass(circuit, cone, roots);
    std::map<NodeId, Renewal> found;  // by the node that is replaced
    for (const NodeId id : cone) {
      if (circuit[id].op != Op::input || !is_mask(circuit[id].index)) continue;
      std::vector<Link> links = pass.chain_from(id);
      if (links.empty()) continue;
      const Link last = links.back();
      const NodeId offset = build.with_constant(Op::subtract, id, links[0].range.lo);
      const NodeId wrapped = build.with_constant(Op::modulo, offset, last.range.size());
      found[last.node] = {std::move(links), build.with_constant(Op::add, wrapped, last.range.lo)};
    }
    if (found.empty()) break;
    roots = build.copy(circuit, roots, [&](NodeId id) {
      return found.contains(id) ? std::optional(found[id].replacement) : std::nullopt;
    });
    std::vector<Renewal>& renewals = passes_.emplace_back();
    for (auto& entry : found) renewals.push_back(std::move(entry.second));
  }
  return !passes_.empty();
}

// Within a pass, earlier nodes are settled first, since later ones may read them.
void Renewals::undo(const Circuit& circuit, Point& point) const {
  ReferenceEvaluator evaluator(circuit);
  for (auto pass = passes_.rbegin(); pass != passes_.rend(); ++pass) {
    for (const auto& [links, replacement] : *pass) {
      BigInt target = evaluator.value_at(replacement, point);
      for (size_t link = links.size() - 1; link > 0; --link) {
        const auto value = solve(circuit, links[link].node, links[link - 1], point, target);
        if (!value) throw MachineError("internal error: a renewed node is not uniform; please report this gadget");
        target = *value;
      }
      point[circuit[links[0].node].index] = target;
    }
  }
}

std::optional<BigInt> solve(const Circuit& circuit, NodeId node, const Link& variable, const Point& point,
                            const BigInt& target) {
  const std::vector<NodeId> cone = circuit.cone({&node, 1});
  ReferenceEvaluator fixed(circuit);
  fixed.evaluate(cone, point);
  Region region;
  for (const NodeId id : cone) {
    const auto varies = [&](NodeId operand) { return operand == variable.node || holds(region, operand); };
    if (id > variable.node && std::ranges::any_of(circuit[id].used_operands(), varies)) region.push_back(id);
  }
  if (node == variable.node) return target;
  if (region.empty()) return fixed[node] == target ? std::optional(variable.range.lo) : std::nullopt;
  const auto value_at = [&](const BigInt& value) {
    std::map<NodeId, BigInt> values{{variable.node, value}};
    const auto get = [&](NodeId id) { return values.contains(id) ? values[id] : fixed[id]; };
    for (const NodeId id : region) {
      const auto [a, b, c] = circuit[id].operands;
      values[id] = apply(circuit, circuit[id], get(a), get(b), get(c));
    }
    return values[node];
  };

  // The usual forms have a solution that needs no search, at any width.
  const BigInt& lo = variable.range.lo;
  const BigInt at_lo = value_at(lo);
  std::vector<BigInt> guesses{lo + (target - at_lo), lo + (at_lo - target), target ^ at_lo};
  if (const BigInt modulus = circuit.range(node).size(); !variable.range.is_point()) {
    if (const auto inverse = modular_inverse(value_at(lo + 1) - at_lo, modulus))
      guesses.push_back(lo + (target - at_lo) * *inverse % modulus);
  }
  for (const BigInt& guess : guesses) {
    if (variable.range.contains(guess) && value_at(guess) == target) return guess;
  }

  const auto task = region_task(circuit, region, variable,
                                [&](NodeId id, Circuit& small, Space&) { return small.constant(fixed[id]); });
  if (!task) return std::nullopt;
  std::unique_ptr<Method> method = plan_count(*task);
  if (!method) method = std::make_unique<CpuEnumeration>(*task);
  const auto found = method->start()->preimages(0, {(target - circuit.range(node).lo).to_u64()}, 1)[0];
  return found.empty() ? std::nullopt : std::optional(lo + found[0]);
}

}  // namespace vgpu
