#include "methods/prove/algebra/substitution.h"

#include <algorithm>

#include "circuit/supports.h"
#include "methods/prove/rewrite/polynomial.h"
#include "methods/tally/costs.h"

namespace vgpu {
namespace {

constexpr size_t max_normalised_cone = 4000;  // expansion recurses
constexpr u64 max_product_bits = 1024;

class Expansions {
 public:
  Expansions(const Circuit& circuit, Meter& meter) : circuit_(circuit), meter_(meter) {}

  const Polynomial& of(const Residue& residue) {
    Expansion& expansion = by_modulus_.try_emplace(residue.modulus, circuit_, residue.modulus).first->second;
    const size_t before = expansion.terms();
    const Polynomial& polynomial = expansion.of(residue.sum);
    meter_.spend(cost::polynomial_term * static_cast<double>(expansion.terms() - before + 8 * polynomial.terms.size()));
    return polynomial;
  }

 private:
  const Circuit& circuit_;
  Meter& meter_;
  std::map<BigInt, Expansion> by_modulus_;
};

class Normaliser {
 public:
  Normaliser(Circuit& circuit, Meter& meter) : circuit_(circuit), build_(circuit), expansions_(circuit, meter) {}

  NodeId normal(NodeId id) {
    if (operand_count(circuit_[id].op) == 0) return id;
    if (const auto found = known_.find(id); found != known_.end()) return found->second;
    const auto residue = as_residue(circuit_, id);
    std::optional<NodeId> result = residue ? expanded(*residue) : std::nullopt;
    if (!result) {
      std::array<NodeId, 3> operands{};
      std::ranges::transform(circuit_[id].used_operands(), operands.begin(), [&](NodeId own) { return normal(own); });
      result = build_.like(circuit_, circuit_[id], operands);
    }
    return known_[id] = *result;
  }

 private:
  std::optional<NodeId> expanded(const Residue& residue) {
    // Of a quotient that the modulus cuts, only a slice of its dividend counts.
    const auto atom = [&](NodeId id) {
      if (circuit_.constant_operand(id, Op::divide).value_or(0) < 2 || circuit_.range(id).size() <= 2 * residue.modulus)
        return normal(id);
      return normal(build_.with_constant(Op::modulo, id, residue.modulus));
    };
    const auto sum = node_of(build_, expansions_.of(residue), residue.modulus, atom, max_product_bits);
    return sum ? std::optional(node_like(build_, residue, *sum)) : std::nullopt;
  }

  Circuit& circuit_;
  Simplifier build_;
  Expansions expansions_;
  std::unordered_map<NodeId, NodeId> known_;
};

}  // namespace

std::vector<NodeId> normalised(Circuit& circuit, std::vector<NodeId> roots, Meter& meter) {
  // Atoms can turn out equal, which the next pass sees.
  constexpr size_t most_passes = 3;
  std::vector<NodeId> before;
  for (size_t pass = 0; pass < most_passes && roots != before; ++pass) {
    const size_t nodes = circuit.cone(roots, max_normalised_cone).size();
    if (nodes == 0) break;
    meter.spend(cost::rewritten_node / 4 * static_cast<double>(nodes));
    before = roots;
    Normaliser normaliser(circuit, meter);
    for (NodeId& root : roots) root = normaliser.normal(root);
  }
  return roots;
}

// Finds the mask with the fewest readers that can stand for a residue, since the others get its replacement. Among
// equal ones it takes the residue nearest to the roots.
class Substitutions::Chooser {
 public:
  Chooser(Circuit& circuit, const std::function<bool(NodeId)>& is_unspent, Meter& meter)
      : circuit_(circuit), build_(circuit), supports_(circuit), expansions_(circuit, meter), is_unspent_(is_unspent) {}

  std::optional<Step> next(const std::vector<NodeId>& roots) {
    const std::vector<NodeId> cone = circuit_.cone(roots, max_normalised_cone);
    std::map<NodeId, size_t> readers;
    for (const NodeId id : cone) {
      for (const NodeId operand : circuit_[id].used_operands()) ++readers[operand];
    }
    std::optional<Step> best;
    for (auto id = cone.rbegin(); id != cone.rend(); ++id) {
      const auto residue = as_residue(circuit_, *id);
      if (!residue) continue;
      const Polynomial& sum = expansions_.of(*residue);
      for (const auto& [monomial, coefficient] : sum.terms) {
        if (monomial.size() != 1 || sum.terms.size() == 1) continue;
        const NodeId mask(monomial[0]);
        if (!is_unspent_(mask) || (best && readers[mask] >= readers[best->mask])) continue;
        if (const auto step = solved_for(mask, sum, residue->modulus)) best = step;
      }
    }
    return best;
  }

 private:
  std::optional<Step> solved_for(NodeId mask, Polynomial sum, const BigInt& modulus) {
    const Range& range = circuit_.range(mask);
    const auto inverse = modular_inverse(sum.terms.extract({mask}).mapped(), range.size());
    const auto reads_mask = [&](const auto& term) {
      const std::vector<NodeId> factors(term.first.begin(), term.first.end());
      return std::ranges::binary_search(supports_.of(factors), circuit_[mask].index);
    };
    if (range.lo != 0 || range.size() % modulus != 0 || !inverse || std::ranges::any_of(sum.terms, reads_mask))
      return std::nullopt;
    const auto rest = node_of(build_, sum, modulus, std::identity(), max_product_bits);
    if (!rest) return std::nullopt;
    const NodeId scaled = build_.with_constant(Op::multiply, build_.make(Op::subtract, mask, *rest), *inverse);
    return Step{mask, build_.with_constant(Op::modulo, scaled, range.size())};
  }

  Circuit& circuit_;
  Simplifier build_;
  Supports supports_;
  Expansions expansions_;
  const std::function<bool(NodeId)>& is_unspent_;
};

void Substitutions::apply(Circuit& circuit, std::vector<NodeId>& roots, const std::function<bool(InputId)>& is_mask,
                          Meter& meter) {
  const std::function is_unspent = [&](NodeId id) {
    return circuit[id].op == Op::input && is_mask(circuit[id].index) && std::ranges::count(roots, id) == 0 &&
           std::ranges::count(steps_, id, &Step::mask) == 0;
  };
  Chooser chooser(circuit, is_unspent, meter);
  roots = normalised(circuit, roots, meter);
  while (const std::optional<Step> step = chooser.next(roots)) {
    steps_.push_back(*step);
    const auto substitute = [&](NodeId id) {
      return id == step->mask ? std::optional(step->replacement) : std::nullopt;
    };
    roots = normalised(circuit, Simplifier(circuit).copy(circuit, roots, substitute), meter);
  }
}

void Substitutions::undo(const Circuit& circuit, Point& point) const {
  ReferenceEvaluator evaluator(circuit);
  for (auto step = steps_.rbegin(); step != steps_.rend(); ++step)
    point[circuit[step->mask].index] = evaluator.value_at(step->replacement, point);
}

}  // namespace vgpu
