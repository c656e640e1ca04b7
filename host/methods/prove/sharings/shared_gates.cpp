#include "methods/prove/sharings/shared_gates.h"

#include <algorithm>

#include "methods/prove/diagrams/diagrams.h"
#include "methods/prove/logic/arithmetic.h"
#include "methods/prove/sharings/word_sharings.h"
#include "methods/tally/costs.h"
#include "support/random.h"

namespace vgpu {
namespace {

using Replacements = std::unordered_map<GateId, Literal>;

// The gates that read only the bits of the shares, on variables of their own, and beside them the shares' sum.
class Adder {
 public:
  Adder(const Blasted& gates, const Circuit& circuit, const WordSharing& sharing)
      : gates_(gates), sharing_(sharing), copies_(gates.logic().size(), no_literal) {
    copies_[0] = never;
    const bool wraps = sharing.modulus.is_power_of_two();
    const std::array ranges{circuit.range(sharing.shares[0]), circuit.range(sharing.shares[1])};
    const size_t width =
        wraps ? sharing.modulus.trailing_zeros() : std::max(ranges[0].signed_bits(), ranges[1].signed_bits());
    std::array<std::vector<Literal>, 2> bits;
    for (size_t column = 0; column < width; ++column) {
      for (size_t side = 0; side < 2; ++side) bits[side].push_back(variable_for(bit_of(sharing.shares[side], column)));
    }
    Arithmetic build(local_);
    const std::array words{build.word(bits[0]), build.word(bits[1])};
    BitWord sum = build.add(words[0], words[1], width + 1);
    for (size_t side = 0; side < 2 && !wraps; ++side) {
      is_valid_ = local_.both(is_valid_, build.is_less(words[side], build.constant(ranges[side].hi + 1)));
      is_valid_ = local_.both(is_valid_, build.is_less(build.constant(ranges[side].lo - 1), words[side]));
    }
    if (!wraps)
      sum = build
                .divide(sum, {ranges[0].lo + ranges[1].lo, ranges[0].hi + ranges[1].hi},
                        build.constant(sharing.modulus), {sharing.modulus, sharing.modulus})
                .second;
    for (size_t column = 0; column < (sharing.modulus - 1).bit_length(); ++column) sum_.push_back(sum[column]);
  }

  // Random points only choose what the diagram is asked.
  void find_sum_bits(Replacements& replacements) {
    const std::vector<GateId> readers = copy_readers();
    std::vector<u64> signatures(local_.size() * 2);
    std::mt19937_64 random;
    for (size_t trial = 0; trial < 4; ++trial) {
      std::vector<u64> variables(local_.variables());
      std::ranges::generate(variables, std::ref(random));
      const std::vector<u64> values = local_.evaluate(variables);
      for (u32 own = 0; own < signatures.size(); ++own)
        signatures[own] = scrambled(signatures[own] + (value_of(values, Literal(own)) & value_of(values, is_valid_)));
    }
    std::unordered_map<u64, std::pair<size_t, bool>> columns;  // and whether it is negated
    for (size_t column = 0; column < sum_.size(); ++column) {
      for (const bool negates : {false, true}) columns[signatures[negated(sum_[column], negates)]] = {column, negates};
    }
    for (const Literal constant : {never, always}) columns.erase(signatures[constant]);
    for (const GateId id : readers) {
      const auto found = columns.find(signatures[copies_[id]]);
      if (found == columns.end()) continue;
      const auto [column, negates] = found->second;
      if (are_equal(copies_[id], negated(sum_[column], negates)))
        replacements.emplace(id, negated(bit_of(sharing_.value, column), negates));
    }
  }

 private:
  // An adder's diagram is narrow. Gates far behind the adder may agree with a bit of the sum nearly everywhere, and are
  // given up.
  bool are_equal(Literal a, Literal b) {
    constexpr double steps_for_a_gate = 64;
    const std::array difference{local_.both(is_valid_, local_.differ(a, b))};
    Meter meter(steps_for_a_gate * cost::diagram_step * static_cast<double>(local_.cone(difference).size() + 1), 1e8);
    Levels levels;
    for (u32 level = local_.variables(); level-- > 0;) levels.of_variable.push_back(level);
    try {
      return Diagrams(meter).functions_of(local_, difference, levels)[0] == never;
    } catch (const Exhausted&) {
      return false;
    }
  }

  Literal bit_of(NodeId word, size_t column) const {
    const std::vector<Literal>& bits = *gates_.bits_of(word);
    return bits[std::min(column, bits.size() - 1)];
  }

  Literal variable_for(Literal bit) {
    Literal& copy = copies_[gate_of(bit)];
    if (copy == no_literal) copy = local_.variable();
    return negated(copy, is_negated(bit));
  }

  std::vector<GateId> copy_readers() {
    const Logic& logic = gates_.logic();
    std::vector<GateId> readers;
    for (GateId id = 1; id < logic.size(); ++id) {
      const auto is_copied = [&](Literal operand) { return copies_[gate_of(operand)] != no_literal; };
      if (copies_[id] != no_literal || !logic[id].has_operands() || !std::ranges::all_of(logic[id].operands, is_copied))
        continue;
      copies_[id] = local_.like(logic[id], [&](GateId operand) { return copies_[operand]; });
      readers.push_back(id);
    }
    return readers;
  }

  const Blasted& gates_;
  const WordSharing& sharing_;
  Logic local_;
  std::vector<Literal> copies_;
  std::vector<Literal> sum_;
  Literal is_valid_ = always;
};

// A replacement may come later than its gate. If it reads that gate, it reads it as it was.
Blasted with_replacements(const Blasted& source, Replacements replacements) {
  const Logic& old = source.logic();
  Logic logic;
  std::vector<Literal> copies(old.size(), no_literal);
  copies[0] = never;
  for (GateId id = 1; id < old.size(); ++id) {
    if (!old[id].has_operands()) copies[id] = logic.variable();
  }
  const auto is_due = [&](Literal literal) { return copies[gate_of(literal)] == no_literal; };
  std::vector<std::pair<GateId, Literal>> path;  // each with its replacement
  const auto push = [&](GateId id) {
    const auto own = replacements.extract(id);
    path.emplace_back(id, own ? own.mapped() : no_literal);
  };
  for (GateId root = 1; root < old.size(); ++root) {
    for (is_due(literal_of(root)) ? push(root) : void(); !path.empty();) {
      const auto [id, replacement] = path.back();
      const std::span<const Literal> needed = replacement != no_literal ? std::span(&replacement, 1) : old[id].operands;
      if (const auto next = std::ranges::find_if(needed, is_due); next != needed.end()) {
        push(gate_of(*next));
        continue;
      }
      copies[id] = replacement != no_literal ? negated(copies[gate_of(replacement)], is_negated(replacement))
                                             : logic.like(old[id], [&](GateId operand) { return copies[operand]; });
      path.pop_back();
    }
  }
  return {source, logic, copies};
}

}  // namespace

Blasted with_sharings(const Blasted& written, const Circuit& circuit, std::span<const NodeId> roots,
                      std::span<const Input> inputs, Naming naming, size_t most_gates) {
  Circuit words = circuit;
  const std::vector<WordSharing> sharings = find_word_sharings(words, roots, inputs);
  if (sharings.empty()) return with_last_shares(written, naming);
  std::vector<NodeId> all(roots.begin(), roots.end());
  for (const WordSharing& sharing : sharings)
    all.insert(all.end(), {sharing.shares[0], sharing.shares[1], sharing.value});
  const Blasted with_values(
      words, all, [&](InputId id) { return InputTraits{inputs[id].is_mask()}; }, most_gates);
  if (!with_values.vertices_of(all)) return with_last_shares(written, naming);
  Blasted swept = with_last_shares(with_values, naming);
  Replacements replacements;
  for (const WordSharing& sharing : sharings) {
    throw_if_stopped();
    Adder(swept, words, sharing).find_sum_bits(replacements);
  }
  return replacements.empty() ? std::move(swept) : with_replacements(swept, std::move(replacements));
}

}  // namespace vgpu
