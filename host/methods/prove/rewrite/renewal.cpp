#include "methods/prove/rewrite/renewal.h"

#include <algorithm>
#include <set>
#include <unordered_map>

#include "circuit/simplifier.h"
#include "methods/count/counting.h"
#include "methods/enumerate/cpu/cpu_enumeration.h"
#include "support/errors.h"

namespace vgpu {
namespace {

constexpr size_t max_region = 48;
constexpr size_t max_passes = 64;

bool holds(const Region& region, NodeId id) { return std::ranges::binary_search(region, id); }

// One sweep over a cone, which follows each mask as far as it keeps nodes uniform.
class RenewalPass {
 public:
  RenewalPass(const Circuit& circuit, const std::vector<NodeId>& cone, const std::vector<NodeId>& roots, RuleSet rules)
      : circuit_(circuit), rules_(rules), roots_(roots.begin(), roots.end()) {
    for (const NodeId id : cone) {
      for (const NodeId operand : circuit[id].used_operands()) users_[operand].push_back(id);
    }
  }

  // The longest chain of uniform nodes from a mask. Empty if replacing its end by the mask would gain nothing.
  std::vector<Link> chain_from(NodeId mask) {
    std::vector<Link> links{{mask, circuit_.range(mask)}};
    std::vector<NodeId> passed;
    bool absorbs = false;
    Region region;
    for (std::set<NodeId> frontier{mask}; !frontier.empty() && region.size() < max_region;) {
      const NodeId id = frontier.extract(frontier.begin()).value();
      if (taken_.contains(id)) break;
      if (id != mask) region.push_back(id);
      const auto range = id != mask && frontier.empty() ? range_of(links.back(), region) : std::nullopt;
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
  std::optional<Range> range_of(const Link& source, const Region& region) const {
    const std::optional<Range> range = uniform_by_rule(circuit_, source, region, rules_);
    return range ? range : uniform_by_count(circuit_, source, region);
  }

  bool has_other_input(const Region& region, NodeId source) const {
    return std::ranges::any_of(region, [&](NodeId id) {
      return std::ranges::any_of(circuit_[id].used_operands(), [&](NodeId operand) {
        return operand != source && !holds(region, operand) && !circuit_.is_constant(operand);
      });
    });
  }

  const Circuit& circuit_;
  RuleSet rules_;
  std::set<NodeId> roots_;
  std::unordered_map<NodeId, std::vector<NodeId>> users_;
  std::set<NodeId> taken_;  // nodes in the chains found so far, which no other chain of this pass may use
};

}  // namespace

bool Renewals::apply(Circuit& circuit, std::vector<NodeId>& roots, const std::function<bool(InputId)>& is_mask) {
  Simplifier build(circuit);
  while (passes_.size() < max_passes) {
    const std::vector<NodeId> cone = circuit.cone(roots);
    RenewalPass pass(circuit, cone, roots, rules_);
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

  // Guess the inverse of v + e, e - v, v ^ e, v / k and (k * v + e) % q, which needs no search at any width.
  const BigInt& lo = variable.range.lo;
  const BigInt at_lo = value_at(lo);
  std::vector<BigInt> guesses{lo + (target - at_lo), lo + (at_lo - target), target ^ at_lo};
  if (const Node& last = circuit[node]; last.op == Op::divide) guesses.push_back(target * fixed[last.operands[1]]);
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
