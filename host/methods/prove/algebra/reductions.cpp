#include "methods/prove/algebra/reductions.h"

#include <algorithm>
#include <set>

#include "circuit/simplifier.h"
#include "methods/prove/algebra/bounds.h"
#include "methods/tally/costs.h"
#include "support/random.h"

namespace vgpu {
namespace {

using Samples = std::unordered_map<NodeId, std::vector<BigInt>>;

Samples samples_of(const Circuit& circuit, std::span<const NodeId> cone, Meter& meter) {
  constexpr size_t points = 12;
  meter.spend(points * cost::evaluated_node * static_cast<double>(cone.size()));
  Samples samples;
  ReferenceEvaluator evaluator(circuit);
  std::mt19937_64 random;
  for (size_t trial = 0; trial < points; ++trial) {
    Point point;
    for (const NodeId id : cone) {
      const Node& node = circuit[id];
      if (node.op != Op::input) continue;
      point.resize(std::max<size_t>(point.size(), node.index + 1));
      point[node.index] = node.range.lo + random_below(random, node.range.size());
    }
    evaluator.evaluate(cone, point);
    for (const NodeId id : cone) samples[id].push_back(evaluator[id]);
  }
  return samples;
}

bool is_remainder_of(const Circuit& circuit, NodeId node, NodeId word, const BigInt& modulus, Meter& meter) {
  Circuit local;
  Simplifier build(local);
  const NodeId variable = local.input(~InputId{0}, circuit.range(word));
  const NodeId copy = build.copy(circuit, {&node, 1},
                                 [&](NodeId id) { return id == word ? std::optional(variable) : std::nullopt; })[0];
  meter.spend(cost::rewritten_node / 8 * static_cast<double>(local.size()));
  const auto is_another = [&](NodeId id) { return local[id].op == Op::input && id != variable; };
  if (std::ranges::any_of(local.cone({&copy, 1}), is_another)) return false;
  const NodeId differs = build.is_zero(build.make(Op::equal, copy, build.with_constant(Op::modulo, variable, modulus)));
  return !may_be_set(local, differs, meter);
}

NodeId with_reductions_by(Circuit& circuit, NodeId root, const BigInt& modulus, Meter& meter) {
  constexpr size_t most_words = 3;  // that one node is tried against
  const std::vector<NodeId> cone = circuit.cone({&root, 1});
  Samples samples = samples_of(circuit, cone, meter);
  std::map<std::vector<BigInt>, std::vector<NodeId>> congruent;
  Rebuilt rebuilt(circuit);
  for (const NodeId id : cone) {
    const NodeId copy = rebuilt.copy(id);
    std::vector<BigInt> remainders = samples[id];
    for (BigInt& value : remainders) value = value % modulus;
    if (std::set(remainders.begin(), remainders.end()).size() <= 2) continue;
    std::vector<NodeId>& words = congruent[remainders];
    const bool may_be_one = remainders == samples[id] && !Range{0, modulus - 1}.contains(circuit.range(copy));
    const auto word = std::ranges::find_if(
        words, [&](NodeId own) { return may_be_one && is_remainder_of(circuit, copy, own, modulus, meter); });
    if (word != words.end()) rebuilt[id] = Simplifier(circuit).with_constant(Op::modulo, *word, modulus);
    if (words.size() < most_words) words.push_back(rebuilt[id]);
  }
  return rebuilt[root];
}

}  // namespace

NodeId with_plain_reductions(Circuit& circuit, NodeId root, Meter& meter) {
  constexpr size_t most_moduli = 2;
  std::set<BigInt> moduli;
  for (const NodeId id : circuit.cone({&root, 1})) {
    const BigInt modulus = circuit.constant_operand(id, Op::modulo).value_or(1);
    if (modulus > 2 && !modulus.is_power_of_two() && moduli.size() < most_moduli) moduli.insert(modulus);
  }
  for (const BigInt& modulus : moduli) root = with_reductions_by(circuit, root, modulus, meter);
  return root;
}

}  // namespace vgpu
