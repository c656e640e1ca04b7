#include "methods/prove/sharings/word_sharings.h"

#include <algorithm>
#include <set>

#include "circuit/simplifier.h"
#include "methods/prove/algebra/substitution.h"
#include "methods/tally/costs.h"
#include "support/flat_map.h"
#include "support/random.h"

namespace vgpu {
namespace {

constexpr size_t trials = 12;
constexpr u64 fewest_bits = 4;
constexpr size_t most_sharings = 64;

using Changes = std::array<BigInt, trials>;

// Whether the node only moves bits of its operands.
bool is_wiring(const Circuit& circuit, const Node& node) {
  const auto [a, b, c] = node.operands;
  if (node.op == Op::add)
    return circuit.range(a).fits_unsigned(circuit[b].low_zeros) || circuit.range(b).fits_unsigned(circuit[a].low_zeros);
  return (node.op == Op::multiply || node.op == Op::divide || node.op == Op::modulo) && circuit.is_constant(b) &&
         circuit.value(b).is_power_of_two();
}

// The results of arithmetic, and the masks, whose bits a bitwise operation reads. None without any arithmetic.
std::vector<NodeId> words_entering_logic(const Circuit& circuit, std::span<const NodeId> roots,
                                         std::span<const Input> inputs) {
  const std::vector<NodeId> cone = circuit.cone(roots);
  std::vector<bool> is_read(circuit.size());
  std::vector<NodeId> words;
  for (auto id = cone.rbegin(); id != cone.rend(); ++id) {
    const Node& node = circuit[*id];
    if (node.op == Op::bit_xor || node.op == Op::bit_and || (is_read[*id] && is_wiring(circuit, node))) {
      for (const NodeId operand : node.used_operands()) is_read[operand] = true;
    } else if (is_read[*id] && node.range.signed_bits() > fewest_bits &&
               (node.op == Op::input ? inputs[node.index].is_mask() : node.op >= Op::add && node.op <= Op::modulo)) {
      words.push_back(*id);
    }
  }
  const bool has_arithmetic = std::ranges::any_of(words, [&](NodeId id) { return circuit[id].op != Op::input; });
  return has_arithmetic ? words : std::vector<NodeId>();
}

std::vector<Changes> changes_of(const Circuit& circuit, const std::vector<NodeId>& words,
                                std::span<const Input> inputs) {
  const std::vector<NodeId> cone = circuit.cone(words);
  ReferenceEvaluator evaluator(circuit);
  std::mt19937_64 random;
  Point point(inputs.size());
  std::vector<BigInt> firsts;
  std::vector<Changes> changes(words.size());
  for (size_t trial = 0; trial <= trials; ++trial) {
    throw_if_stopped();
    for (const NodeId id : cone) {
      const Node& node = circuit[id];
      if (node.op == Op::input && (trial == 0 || inputs[node.index].is_mask()))
        point[node.index] = node.range.lo + random_below(random, node.range.size());
    }
    evaluator.evaluate(cone, point);
    for (size_t index = 0; index < words.size(); ++index)
      trial == 0 ? firsts.push_back(evaluator[words[index]])
                 : void(changes[index][trial - 1] = evaluator[words[index]] - firsts[index]);
  }
  return changes;
}

u64 key_of(const Changes& changes, int sign, const BigInt& modulus) {
  u64 key = 0;
  for (const BigInt& change : changes) key = scrambled(key + (change * sign % modulus).to_u64());
  return key;
}

// The largest power of two modulo which the changes cancel.
BigInt power_that_cancels(const Changes& a, const Changes& b, u64 most_bits) {
  for (size_t trial = 0; trial < trials; ++trial) {
    if (const BigInt sum = a[trial] + b[trial]; sum != 0) most_bits = std::min(most_bits, sum.trailing_zeros());
  }
  return BigInt::power_of_two(most_bits);
}

}  // namespace

std::vector<WordSharing> find_word_sharings(Circuit& circuit, std::span<const NodeId> roots,
                                            std::span<const Input> inputs) {
  const std::vector<NodeId> words = words_entering_logic(circuit, roots, inputs);
  if (words.empty()) return {};
  const std::vector<Changes> changes = changes_of(circuit, words, inputs);
  std::set<BigInt> moduli{BigInt::power_of_two(fewest_bits)};
  for (const NodeId id : words) {
    if (circuit[id].op == Op::modulo && circuit.is_constant(circuit[id].operands[1]) && moduli.size() < 8 &&
        circuit.range(id).lo >= 0)
      moduli.insert(circuit.value(circuit[id].operands[1]));
  }
  std::vector<WordSharing> sharings;
  for (const BigInt& modulus : moduli) {
    std::multimap<u64, size_t> earlier;
    for (size_t own = 0; own < words.size(); ++own) {
      if (key_of(changes[own], 1, modulus) == 0) continue;
      const auto [first, end] = earlier.equal_range(key_of(changes[own], -1, modulus));
      for (auto other = first; other != end && sharings.size() < most_sharings; ++other) {
        const std::array shares{words[other->second], words[own]};
        const u64 bits = std::max(circuit.range(shares[0]).signed_bits(), circuit.range(shares[1]).signed_bits());
        sharings.push_back({shares, modulus.is_power_of_two()
                                        ? power_that_cancels(changes[own], changes[other->second], bits)
                                        : modulus});
      }
      earlier.emplace(key_of(changes[own], 1, modulus), own);
    }
  }
  std::erase_if(sharings, [&](WordSharing& sharing) {
    Simplifier build(circuit);
    const NodeId sum =
        build.with_constant(Op::modulo, build.make(Op::add, sharing.shares[0], sharing.shares[1]), sharing.modulus);
    try {
      Meter meter(cost::negligible, 0);
      sharing.value = normalised(circuit, {sum}, meter)[0];
      return sharing.value == sum;
    } catch (const Exhausted&) {
      return true;
    }
  });
  return sharings;
}

}  // namespace vgpu
