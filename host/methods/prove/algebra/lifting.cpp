#include "methods/prove/algebra/lifting.h"

#include <algorithm>
#include <set>

#include "circuit/simplifier.h"
#include "methods/prove/algebra/adder_cells.h"
#include "methods/prove/algebra/sums.h"
#include "methods/prove/logic/blasted.h"
#include "methods/tally/costs.h"

namespace vgpu {
namespace {

// A sum of gates, each with its factor.
class BitSum {
 public:
  void add(Literal bit, const BigInt& factor) {
    if (is_negated(bit)) constant += factor;
    if (gate_of(bit) != 0 && (factors[gate_of(bit)] += is_negated(bit) ? -factor : factor) == 0)
      factors.erase(gate_of(bit));
  }

  // As the sum would have it, if it were written with that literal.
  BigInt factor_of(Literal bit) const {
    const auto found = factors.find(gate_of(bit));
    return found == factors.end() ? 0 : is_negated(bit) ? -found->second : found->second;
  }

  bool operator<(const BitSum& other) const {
    return std::tie(factors, constant) < std::tie(other.factors, other.constant);
  }

  std::map<GateId, BigInt> factors;
  BigInt constant;
};

// The highest bit of a sum does not show whether its column adds a constant 1. It is taken to do so if that gives the
// bit the sign of the one below.
AdderChain with_even_top(AdderChain chain, const BitSum& asked) {
  const size_t last = chain.sums.size() - 1;
  if (last == 0 || last == chain.columns.size() || chain.sums[last - 1] == no_literal) return chain;
  if (asked.factor_of(chain.sums[last]) * asked.factor_of(chain.sums[last - 1]) >= 0) return chain;
  chain.columns[last][0] = negated(chain.columns[last][0]);
  chain.sums[last] = negated(chain.sums[last]);
  return chain;
}

class Lifter {
 public:
  // `word_of` gives the node that an input of the gates stands for.
  Lifter(Circuit& circuit, const Blasted& gates, std::function<NodeId(InputId)> word_of, Meter& meter)
      : build_(circuit), gates_(gates), cells_(gates.logic()), word_of_(std::move(word_of)), meter_(meter) {}

  NodeId node_of(const BitSum& sum, size_t depth = 0) {
    constexpr size_t deepest = 200;
    if (const auto found = known_.find(sum); found != known_.end()) return found->second;
    if (depth == deepest) throw Exhausted();
    meter_.spend(cost::rewritten_node * static_cast<double>(sum.factors.size() + 1));
    BitSum rest = sum;
    Addends terms;
    take_choices(rest, terms, depth);
    while (!rest.factors.empty()) {
      const auto depth_of = [&](const auto& term) { return cells_.logic()[term.first].depth; };
      const GateId last = std::ranges::max_element(rest.factors, {}, depth_of)->first;
      if (cells_.logic()[last].has_operands()) {
        take_chain(last, rest, terms, depth);
      } else {
        terms.emplace_back(bit_of(word_of_(gates_.bit_of(last).input), gates_.bit_of(last).bit), rest.factors[last]);
        rest.factors.erase(last);
      }
    }
    terms.emplace_back(build_.constant(1), rest.constant);
    return known_[sum] = sum_of_slices(build_.circuit(), terms);
  }

  // From now on every bit comes from the longest of the chains that were met so far.
  void start_anew() {
    known_.clear();
    adders_.clear();
  }

 private:
  // As it stands, so that neighbours are seen to be slices of one word.
  NodeId bit_of(NodeId word, u32 index) {
    Circuit& circuit = build_.circuit();
    return circuit.make(Op::modulo, circuit.make(Op::divide, word, circuit.constant(BigInt::power_of_two(index))),
                        circuit.constant(2));
  }

  // Takes the gates that one condition selects, for as long as some condition has several.
  void take_choices(BitSum& rest, Addends& terms, size_t depth) {
    constexpr size_t fewest_choices = 4;
    std::map<GateId, std::map<GateId, std::array<Literal, 2>>> by_condition;
    for (const auto& [gate, factor] : rest.factors) {
      for (const auto& [condition, both] : cells_.choices_of(gate)) by_condition[condition][gate] = both;
    }
    while (!by_condition.empty()) {
      // A gate that has been one of many choices is a choice wherever it stands.
      const auto weight_of = [&](const auto& entry) {
        const auto is_known = [&](const auto& own) { return choices_.contains({entry.first, own.first}); };
        return entry.second.size() + (std::ranges::any_of(entry.second, is_known) ? fewest_choices : 0);
      };
      const auto heaviest = std::ranges::max_element(by_condition, {}, weight_of);
      if (weight_of(*heaviest) < fewest_choices) return;
      const auto most = by_condition.extract(heaviest);
      std::array<BitSum, 2> sides;
      for (const auto& [gate, both] : most.mapped()) {
        for (size_t side = 0; side < 2; ++side) sides[side].add(both[side], rest.factors.at(gate));
        rest.factors.erase(gate);
        choices_.emplace(most.key(), gate);
        for (auto& other : by_condition) other.second.erase(gate);
      }
      terms.emplace_back(selection(most.key(), sides, depth), 1);
    }
  }

  NodeId selection(GateId condition, const std::array<BitSum, 2>& sides, size_t depth) {
    const NodeId is_set = node_of({{{condition, 1}}}, depth + 1);
    const NodeId otherwise = node_of(sides[0], depth + 1);
    return build_.make(Op::select, is_set, node_of(sides[1], depth + 1), otherwise);
  }

  NodeId total_of(const AdderChain& chain, size_t depth) {
    BitSum operands;
    for (size_t column = 0; column < chain.columns.size(); ++column) {
      for (const Literal bit : std::span(chain.columns[column]).first(column == 0 ? 3 : 2))
        operands.add(bit, BigInt::power_of_two(column));
    }
    return node_of(operands, depth + 1);
  }

  // An odd constant leaves no gate in its lowest column, whose carry is then the other operand's bit. That column is
  // put back where it makes the total simpler.
  std::pair<AdderChain, NodeId> whole_adder(const AdderChain& chain, size_t depth) {
    const auto size_of = [&](NodeId id) { return build_.circuit().cone({&id, 1}).size(); };
    std::pair best(chain, total_of(chain, depth));
    for (size_t low = 1; low < 3 && gate_of(chain.columns[0][0]) == 0; ++low) {
      AdderChain longer = chain;
      std::swap(longer.columns[0][low], longer.columns[0][2]);
      const Literal bit = longer.columns[0][2];
      longer.columns.insert(longer.columns.begin(), {never, always, bit});
      longer.sums.insert(longer.sums.begin(), negated(bit));
      if (const NodeId total = total_of(longer, depth); size_of(total) < size_of(best.second)) best = {longer, total};
    }
    return best;
  }

  // The longest chain that has been asked for and has the gate, unless the gate is an operand of that very chain.
  GateId top_above(GateId gate) {
    const auto longest = longest_.find(gate);
    if (longest != longest_.end() && !open_tops_.contains(longest->second.second)) return longest->second.second;
    const AdderChain chain = cells_.chain_up_to(gate);
    if (chain.sums.back() == no_literal) throw Exhausted();
    for (const Literal bit : chain.sums) {
      if (bit != no_literal) longest_[gate_of(bit)] = std::max(longest_[gate_of(bit)], {chain.sums.size(), gate});
    }
    if (chain.columns.size() > 1) tops_by_carry_[gate_of(chain.columns.back()[2])] = gate;
    return gate;
  }

  const std::pair<AdderChain, NodeId>& adder_at(GateId top, const BitSum& asked, size_t depth) {
    if (!adders_.contains(top)) {
      open_tops_.insert(top);
      adders_.emplace(top, whole_adder(with_even_top(cells_.chain_up_to(top), asked), depth));
      open_tops_.erase(top);
    }
    return adders_.at(top);
  }

  // The three bits of an adder's highest column are all that its total has from there on. They are asked for where the
  // next adder has absorbed that column.
  bool take_top_column(GateId carry, BitSum& rest, Addends& terms, size_t depth) {
    const auto top = tops_by_carry_.find(carry);
    if (top == tops_by_carry_.end() || open_tops_.contains(top->second)) return false;
    const auto& [chain, total] = adder_at(top->second, {}, depth);
    const Column& column = chain.columns.back();
    const BigInt factor = rest.factor_of(column[2]);
    if (!std::ranges::all_of(column, [&](Literal bit) { return gate_of(bit) == 0 || rest.factor_of(bit) == factor; }))
      return false;
    for (const Literal bit : column) rest.add(bit, -factor);
    const BigInt below = BigInt::power_of_two(chain.columns.size() - 1);
    terms.emplace_back(build_.circuit().make(Op::divide, total, build_.constant(below)), factor);
    return true;
  }

  // Takes the gate, and all others that are bits of the same sum.
  void take_chain(GateId gate, BitSum& rest, Addends& terms, size_t depth) {
    if (take_top_column(gate, rest, terms, depth)) return;
    const auto& [chain, total] = adder_at(top_above(gate), rest, depth);
    for (u32 column = 0; const Literal bit : chain.sums) {
      if (const BigInt factor = bit != no_literal ? rest.factor_of(bit) : 0; factor != 0) {
        terms.emplace_back(bit_of(total, column), factor);
        rest.add(bit, -factor);
      }
      ++column;
    }
  }

  Simplifier build_;
  const Blasted& gates_;
  AdderCells cells_;
  std::function<NodeId(InputId)> word_of_;
  Meter& meter_;
  std::map<BitSum, NodeId> known_;
  std::map<GateId, std::pair<size_t, GateId>> longest_;     // by gate: the length and the top of a chain that has it
  std::map<GateId, std::pair<AdderChain, NodeId>> adders_;  // by top, with the total
  std::set<std::pair<GateId, GateId>> choices_;             // the conditions and the gates of those taken so far
  std::map<GateId, GateId> tops_by_carry_;                  // by the carry into their highest column
  std::set<GateId> open_tops_;                              // whose totals are being made
};

// By node: whether it is a bitwise operation, or only moves, negates or selects bits that one gives.
std::vector<bool> logic_in(const Circuit& circuit, std::span<const NodeId> cone) {
  std::vector<bool> is_logic(circuit.size());
  std::unordered_map<NodeId, BigInt> places;  // the bits that can be set, since a word may be put together in any order
  for (const NodeId id : cone) {
    const Node& node = circuit[id];
    const auto [a, b, c] = node.operands;
    const bool joins = node.op == Op::add && (places[a] & places[b]) == 0;
    const BigInt factor = circuit.constant_operand(id, Op::multiply).value_or(0);
    places[id] = joins                      ? places[a] | places[b]
                 : factor.is_power_of_two() ? places[a] * factor
                 : node.range.lo < 0        ? -1
                                            : BigInt::power_of_two(node.range.hi.bit_length()) - 1;
    const auto reads_logic = [&](NodeId own) -> bool { return is_logic[own]; };
    is_logic[id] = is_bitwise(node.op) ||
                   ((joins || is_bit_logic(circuit, id)) && std::ranges::any_of(node.used_operands(), reads_logic));
  }
  return is_logic;
}

bool is_negation(const Circuit& circuit, NodeId id) {
  const auto [a, b, c] = circuit[id].operands;
  return (circuit[id].op == Op::subtract && circuit.is_constant(a, 1) && circuit.range(b) == Range{0, 1}) ||
         (circuit[id].op == Op::equal && circuit.is_constant(b, 0) && circuit.range(a) == Range{0, 1});
}

// The logic of a circuit alone, in which each word that it reads is an input.
struct LogicAlone {
  LogicAlone(const Circuit& source, std::span<const NodeId> cone, const std::vector<bool>& is_logic) {
    Simplifier build(circuit);
    for (const NodeId id : cone) {
      if (!is_logic[id]) continue;
      std::array<NodeId, 3> operands{};
      std::ranges::transform(source[id].used_operands(), operands.begin(),
                             [&](NodeId own) { return copy_of(source, own); });
      copies[id] = build.like(source, source[id], operands);
    }
  }

  // A slice or a negation stays one, and a word that may be negative is raised by a power of two.
  NodeId copy_of(const Circuit& source, NodeId id) {
    if (copies.contains(id)) return copies[id];
    Simplifier build(circuit);
    const Node& node = source[id];
    if (node.op == Op::constant) return circuit.constant(node.range.lo);
    if (source.is_cut(id) || is_negation(source, id)) {
      const NodeId left = copy_of(source, node.operands[0]);
      return copies[id] = build.make(node.op, left, copy_of(source, node.operands[1]));
    }
    const BigInt offset = node.range.lo < 0 ? BigInt::power_of_two(node.range.signed_bits() - 1) : 0;
    const BigInt end = BigInt::power_of_two((node.range.hi + offset).bit_length());
    words.emplace_back(id, offset);
    return copies[id] = build.with_constant(Op::subtract, circuit.input(words.size() - 1, {0, end - 1}), offset);
  }

  Circuit circuit;
  std::unordered_map<NodeId, NodeId> copies;
  std::vector<std::pair<NodeId, BigInt>> words;  // by input, with what is added
};

}  // namespace

NodeId with_lifted_adders(Circuit& circuit, NodeId root, Meter& meter) {
  const std::vector<NodeId> cone = circuit.cone({&root, 1});
  const std::vector<bool> is_logic = logic_in(circuit, cone);
  LogicAlone alone(circuit, cone, is_logic);
  if (alone.copies.empty()) return root;
  std::vector<bool> is_read_as_word(circuit.size());
  is_read_as_word[root] = true;
  std::vector<NodeId> outputs;
  for (auto id = cone.rbegin(); id != cone.rend(); ++id) {
    if (is_logic[*id] && is_read_as_word[*id]) outputs.push_back(alone.copies[*id]);
    for (const NodeId operand : is_logic[*id] ? std::span<const NodeId>() : circuit[*id].used_operands())
      is_read_as_word[operand] = true;
  }
  const auto most_gates = static_cast<size_t>(meter.left() / cost::rewritten_node);
  Blasted gates(
      alone.circuit, outputs, [](InputId) { return InputTraits(); }, most_gates);
  if (!gates.vertices_of(outputs)) throw Exhausted();
  gates = with_equal_gates_merged(std::move(gates), meter);
  Rebuilt rebuilt(circuit);
  Lifter lifter(
      circuit, gates,
      [&](InputId id) {
        return Simplifier(circuit).with_constant(Op::add, rebuilt[alone.words[id].first], alone.words[id].second);
      },
      meter);
  for (size_t pass = 0; pass < 2; ++pass, lifter.start_anew()) {
    for (const NodeId id : cone) {
      if (!is_logic[id]) rebuilt.copy(id);
      if (!is_logic[id] || !is_read_as_word[id]) continue;
      const std::vector<Literal>& bits = *gates.bits_of(alone.copies[id]);
      BitSum sum;
      for (size_t index = 0; index < bits.size(); ++index)
        sum.add(bits[index], BigInt::power_of_two(index) * (index + 1 == bits.size() ? -1 : 1));
      rebuilt[id] = lifter.node_of(sum);
    }
  }
  return rebuilt[root];
}

}  // namespace vgpu
