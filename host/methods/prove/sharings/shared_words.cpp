#include "methods/prove/sharings/shared_words.h"

#include <algorithm>
#include <set>

#include "methods/prove/logic/gate_nodes.h"
#include "methods/prove/sharings/idle_masks.h"
#include "methods/prove/sharings/shared_gates.h"
#include "methods/prove/sharings/word_sharings.h"
#include "support/errors.h"
#include "support/random.h"

namespace vgpu {
namespace {

// Calls visit(the evaluator) at some random points, until it returns false. Only the first `varied` change all inputs,
// and the others only the masks.
template <class Visit>
void at_random_points(const Circuit& circuit, std::span<const NodeId> roots, std::span<const Input> inputs,
                      size_t points, size_t varied, const Visit& visit) {
  const std::vector<NodeId> cone = circuit.cone(roots);
  ReferenceEvaluator evaluator(circuit);
  std::mt19937_64 random;
  Point point(inputs.size());
  for (size_t trial = 0; trial < points; ++trial) {
    throw_if_stopped();
    for (const NodeId id : cone) {
      const Node& node = circuit[id];
      if (node.op == Op::input && (trial < varied || inputs[node.index].is_mask()))
        point[node.index] = node.range.lo + random_below(random, node.range.size());
    }
    evaluator.evaluate(cone, point);
    if (!visit(evaluator)) return;
  }
}

class Values {
 public:
  Values(WordForms& forms, std::span<const Input> inputs, size_t most_gates)
      : forms_(forms), circuit_(forms.circuit()), inputs_(inputs), spare_gates_(most_gates) {}

  std::vector<NodeId> rewrite(std::span<const NodeId> roots, bool tries_roots) {
    const std::vector<NodeId> cone = circuit_.cone(roots);
    std::set<NodeId> candidates(roots.begin(), tries_roots ? roots.end() : roots.begin());
    for (const NodeId id : cone) {
      const Node& node = circuit_[id];
      const bool compares_words =
          (node.op == Op::equal || node.op == Op::less) && circuit_.range(node.operands[0]).size() > 2;
      if (!compares_words && !is_arithmetic(circuit_, id)) continue;
      std::ranges::copy_if(circuit_[id].used_operands(), std::inserter(candidates, candidates.end()),
                           [&](NodeId own) { return forms_.reads_mask(own) && !is_arithmetic(circuit_, own); });
    }
    keep_steady(candidates);
    Rebuilt rebuilt(circuit_);
    for (const NodeId id : cone) {
      const NodeId copy = rebuilt.copy(id);
      if (!forms_.reads_mask(copy)) continue;
      if (forms_.masked_terms(copy).terms.empty()) {
        rebuilt[id] = forms_.unmasked(copy);
      } else if (candidates.contains(id)) {
        rebuilt[id] = value_by_gates(copy).value_or(copy);
      }
    }
    return rebuilt.of(roots);
  }

 private:
  void keep_steady(std::set<NodeId>& candidates) const {
    constexpr size_t points = 16;
    std::map<NodeId, BigInt> firsts;
    const std::vector<NodeId> all(candidates.begin(), candidates.end());
    at_random_points(circuit_, all, inputs_, points, 1, [&](const ReferenceEvaluator& evaluator) {
      std::erase_if(candidates,
                    [&](NodeId id) { return firsts.try_emplace(id, evaluator[id]).first->second != evaluator[id]; });
      return !candidates.empty();
    });
  }

  // The inputs and the arithmetic without masks that the word reads, through any logic.
  std::vector<NodeId> plain_words_under(NodeId word) {
    const std::vector<NodeId> cone = circuit_.cone({&word, 1});
    std::set<NodeId> read{word};
    std::vector<NodeId> plain;
    for (auto id = cone.rbegin(); id != cone.rend(); ++id) {
      const Node& node = circuit_[*id];
      if (!read.contains(*id) || node.op == Op::constant) continue;
      if (is_bit_logic(circuit_, *id) || forms_.reads_mask(*id)) {
        read.insert(node.used_operands().begin(), node.used_operands().end());
      } else {
        plain.push_back(*id);
      }
    }
    return plain;
  }

  std::optional<NodeId> value_by_gates(NodeId word) {
    std::vector<NodeId> roots = plain_words_under(word);
    roots.push_back(word);
    for (const Naming naming : {Naming::every_operand_and_value, Naming::every_operand, Naming::operands_with_a_mask}) {
      if (spare_gates_ == 0) break;
      std::vector<NodeId> plain;
      const std::optional<Blasted> gates = with_sharings(forms_, roots, inputs_, naming, spare_gates_, &plain);
      spare_gates_ -= gates ? std::min(spare_gates_, gates->logic().size() + circuit_.size() / 8) : spare_gates_;
      const auto is_mask = [&](GateId id) {
        return !gates->logic()[id].has_operands() && inputs_[gates->bit_of(id).input].is_mask();
      };
      if (!gates || std::ranges::any_of(gates->logic().cone(*gates->bits_of(word)), is_mask)) continue;
      plain.insert(plain.end(), roots.begin(), roots.end() - 1);
      return word_of_gates(*gates, word, plain);
    }
    return std::nullopt;
  }

  // The word's gates as nodes, down to the bits of the plain words.
  NodeId word_of_gates(const Blasted& gates, NodeId word, std::span<const NodeId> plain) {
    Simplifier build(circuit_);
    std::unordered_map<GateId, std::tuple<NodeId, u64, bool>> leaves;  // a word, its bit, and whether that is negated
    for (const NodeId id : plain) {
      for (u64 index = 0; const Literal bit : *gates.bits_of(id))
        leaves.try_emplace(gate_of(bit), id, index++, is_negated(bit));
    }
    const auto node_of_leaf = [&](GateId id) {
      if (!leaves.contains(id)) {
        const InputBit& own = gates.bit_of(id);
        const Range& range = inputs_[own.input].range;
        return build.bits(build.with_constant(Op::subtract, circuit_.input(own.input, range), range.lo), own.bit, 1);
      }
      const auto [source, index, negates] = leaves[id];
      return negates ? build.with_constant(Op::bit_xor, build.bits(source, index, 1), 1) : build.bits(source, index, 1);
    };
    const std::vector<NodeId> bits = nodes_of_gates(gates.logic(), *gates.bits_of(word), build, node_of_leaf,
                                                    [&](GateId id) { return leaves.contains(id); });
    Addends addends;
    for (const NodeId bit : bits)
      addends.emplace_back(bit, BigInt::power_of_two(addends.size()) * (addends.size() + 1 == bits.size() ? -1 : 1));
    return sum_of_slices(circuit_, addends);
  }

  WordForms& forms_;
  Circuit& circuit_;
  std::span<const Input> inputs_;
  size_t spare_gates_;
};

}  // namespace

void audit_rewrite(const Circuit& circuit, std::span<const NodeId> before, std::span<const NodeId> after,
                   std::span<const Input> inputs) {
  constexpr size_t points = 3;
  std::vector<NodeId> both(before.begin(), before.end());
  both.insert(both.end(), after.begin(), after.end());
  at_random_points(circuit, both, inputs, points, points, [&](const ReferenceEvaluator& evaluator) {
    const auto value = [&](NodeId id) { return evaluator[id]; };
    if (!std::ranges::equal(before, after, {}, value, value))
      throw MachineError("internal error: a rewrite has changed a word; please report this gadget");
    return true;
  });
}

bool has_masked_arithmetic(const Circuit& circuit, std::span<const NodeId> roots, std::span<const Input> inputs) {
  std::vector<bool> reads_mask(circuit.size());
  for (const NodeId id : circuit.cone(roots)) {
    const Node& node = circuit[id];
    reads_mask[id] = node.op == Op::input ? inputs[node.index].is_mask()
                                          : std::ranges::any_of(node.used_operands(),
                                                                [&](NodeId own) -> bool { return reads_mask[own]; });
    const bool is_complement = node.op == Op::subtract && circuit.is_constant(node.operands[0]);
    if (reads_mask[id] && is_arithmetic(circuit, id) && !is_complement) return true;
  }
  return false;
}

std::vector<NodeId> with_shared_words(Circuit& circuit, std::span<const NodeId> roots, std::span<const Input> inputs,
                                      size_t most_gates) {
  WordForms forms(circuit, inputs);
  const std::vector<NodeId> busy = without_idle_masks(circuit, roots, inputs);
  std::vector<NodeId> rewritten = with_last_words(forms, Values(forms, inputs, most_gates).rewrite(busy, false));
  audit_rewrite(circuit, roots, rewritten, inputs);
  return rewritten;
}

NodeId with_values(Circuit& circuit, NodeId root, std::span<const Input> inputs, size_t most_gates) {
  WordForms forms(circuit, inputs);
  const std::vector<NodeId> rewritten =
      Values(forms, inputs, most_gates).rewrite(without_idle_masks(circuit, {&root, 1}, inputs), true);
  audit_rewrite(circuit, {&root, 1}, rewritten, inputs);
  return rewritten[0];
}

}  // namespace vgpu
