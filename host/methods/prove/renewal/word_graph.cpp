#include "methods/prove/renewal/word_graph.h"

#include <algorithm>

#include "methods/prove/renewal/uniform_rules.h"
#include "support/primes.h"
#include "support/stopping.h"

namespace vgpu {

class WordGraph::Builder {
 public:
  Builder(WordGraph& built, const Circuit& circuit, const std::vector<Input>& inputs, bool renews)
      : built_(built), circuit_(circuit), inputs_(inputs), renews_(renews), domains_(circuit.size()) {}

  void add(NodeId id) {
    const Node& node = circuit_[id];
    if (node.op == Op::input) domains_[id] = node.range;
    if (operand_count(node.op) == 0) return;
    std::vector<RenewalGraph::Edge> edges;
    for (const auto& [operand, is_uniform] : operands_of(id)) {
      if (!circuit_.is_constant(operand)) edges.push_back({vertex_of(operand), is_uniform && renews_});
    }
    built_.vertices_[id] = built_.graph_.add(edges);
  }

  Vertex vertex_of(NodeId id) {
    std::optional<Vertex>& vertex = built_.vertices_[id];
    if (const InputId input = circuit_[id].index; !vertex)
      vertex = built_.graph_.add_input(inputs_[input].is_mask() ? RenewalGraph::Role::mask : RenewalGraph::Role::fixed,
                                       input);
    return *vertex;
  }

 private:
  using Operands = std::vector<std::pair<NodeId, bool>>;

  // Also sets the node's domain, if a rule applies.
  Operands operands_of(NodeId id) {
    const Node& node = circuit_[id];
    const auto [a, b, c] = node.operands;
    const bool has_constant = operand_count(node.op) == 2 && circuit_.is_constant(b);
    if (node.op == Op::modulo && has_constant && circuit_.value(b) > 0) return residue(id, circuit_.value(b));
    Operands operands;
    for (const NodeId operand : node.used_operands()) {
      const bool is_first = operands.empty();
      const bool passes = operand_count(node.op) == 2 && domains_[operand] &&
                          makes_uniform(id, {node.op, *domains_[operand], circuit_.range(is_first ? b : a), is_first});
      operands.emplace_back(operand, passes);
    }
    return operands;
  }

  // The first use that a rule takes sets the node's domain.
  bool makes_uniform(NodeId id, const Use& use) {
    const std::optional<Range> range = uniform_range(use);
    if (!domains_[id]) domains_[id] = range;
    return range && range == domains_[id];
  }

  // The factors of the terms of a sum, as far as it is followed.
  std::map<NodeId, BigInt> terms_of(NodeId sum, const BigInt& modulus) const {
    constexpr size_t most_steps = 256;
    std::map<NodeId, BigInt> ahead{{sum, 1}};
    std::map<NodeId, BigInt> terms;
    for (size_t step = 0; !ahead.empty(); ++step) {
      const auto term = ahead.extract(std::prev(ahead.end()));
      const Node& node = circuit_[term.key()];
      const auto [a, b, c] = node.operands;
      const BigInt factor = term.mapped() % modulus;
      if (factor == 0) continue;
      if (step < most_steps && (node.op == Op::add || node.op == Op::subtract)) {
        ahead[a] += factor;
        ahead[b] += node.op == Op::add ? factor : -factor;
      } else if (step < most_steps && node.op == Op::multiply && circuit_.is_constant(b)) {
        ahead[a] += factor * circuit_.value(b);
      } else {
        terms[term.key()] = factor;
      }
    }
    return terms;
  }

  Operands residue(NodeId id, const BigInt& modulus) {
    const Node& inner = circuit_[circuit_[id].operands[0]];
    if (inner.op == Op::multiply && !circuit_.is_constant(inner.operands[1]) && is_prime(modulus))
      return product(id, inner.operands[0], inner.operands[1], modulus);
    Operands operands;
    for (const auto& [term, factor] : terms_of(circuit_[id].operands[0], modulus))
      operands.emplace_back(term,
                            domains_[term] && makes_uniform(id, {Op::add, *domains_[term], {}, true, modulus, factor}));
    return operands;
  }

  Operands product(NodeId id, NodeId a, NodeId b, const BigInt& prime) {
    const Range units{1, prime - 1};
    const auto values_of = [&](NodeId factor) { return unit_below_[factor] == prime ? units : circuit_.range(factor); };
    if (units.contains(values_of(a)) && units.contains(values_of(b))) unit_below_[id] = prime;
    const auto passes = [&](NodeId own, NodeId other) {
      return domains_[own] && makes_uniform(id, {Op::multiply, *domains_[own], values_of(other), true, prime});
    };
    return {{a, passes(a, b)}, {b, passes(b, a)}};
  }

  WordGraph& built_;
  const Circuit& circuit_;
  const std::vector<Input>& inputs_;
  bool renews_;
  std::vector<std::optional<Range>> domains_;      // on which a node is uniform, if it ever becomes a mask
  std::unordered_map<NodeId, BigInt> unit_below_;  // a product of units mod this prime, which its range does not show
};

WordGraph::WordGraph(const Circuit& circuit, const std::vector<Input>& inputs, std::span<const NodeId> roots,
                     bool renews)
    : vertices_(circuit.size()) {
  Builder builder(*this, circuit, inputs, renews);
  for (size_t count = 0; const NodeId id : circuit.cone(roots)) {
    if (++count % 1024 == 0) throw_if_stopped();
    builder.add(id);
  }
  for (const NodeId root : roots) {
    if (!circuit.is_constant(root)) builder.vertex_of(root);
  }
}

std::vector<Vertex> WordGraph::vertices_of(std::span<const NodeId> roots) const {
  std::vector<Vertex> vertices;
  for (const NodeId root : roots) {
    if (vertices_[root]) vertices.push_back(*vertices_[root]);
  }
  return vertices;
}

}  // namespace vgpu
