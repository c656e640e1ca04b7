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
    size_t width = wraps ? sharing.modulus.trailing_zeros() : 0;
    for (const NodeId share : sharing.shares)
      width = wraps ? width : std::max(width, circuit.range(share).signed_bits());
    std::vector<std::vector<Literal>> bits(sharing.shares.size());
    for (size_t column = 0; column < width; ++column) {
      for (size_t side = 0; side < bits.size(); ++side)
        bits[side].push_back(variable_for(bit_of(sharing.shares[side], column)));
    }
    Arithmetic build(local_);
    BitWord sum;
    Range sums{0, 0};
    for (size_t side = 0; side < bits.size(); ++side) {
      const BitWord word = build.word(bits[side]);
      sum = build.add(sum, word, width + bits.size());
      if (wraps) continue;
      const Range& range = circuit.range(sharing.shares[side]);
      sums = {sums.lo + range.lo, sums.hi + range.hi};
      is_valid_ = local_.both(is_valid_, build.is_less(word, build.constant(range.hi + 1)));
      is_valid_ = local_.both(is_valid_, build.is_less(build.constant(range.lo - 1), word));
    }
    if (!wraps)
      sum = build.divide(sum, sums, build.constant(sharing.modulus), {sharing.modulus, sharing.modulus}).second;
    for (size_t column = 0; column < (sharing.modulus - 1).bit_length(); ++column) {
      sum_.push_back(sum[column]);
      // The lowest bits of a last share and of the others may already have folded to a bit of the value.
      const Literal own = bit_of(sharing.value, column);
      if (copies_[gate_of(own)] == no_literal) copies_[gate_of(own)] = negated(sum[column], is_negated(own));
    }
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

  // Where one bit of a share is an operand of the next, their XOR has folded to the other operand. So an XOR that has a
  // copy gives one to its second operand, whose readers may have been passed already.
  std::vector<GateId> copy_readers() {
    constexpr size_t most_passes = 3;
    const Logic& logic = gates_.logic();
    const auto is_copied = [&](Literal operand) { return copies_[gate_of(operand)] != no_literal; };
    std::vector<GateId> readers;
    for (size_t pass = 0, passes = 1; pass < passes; ++pass) {
      for (GateId id = 1; id < logic.size(); ++id) {
        if (!logic[id].has_operands()) continue;
        const auto [a, b] = logic[id].operands;
        if (copies_[id] == no_literal && is_copied(a) && is_copied(b)) {
          copies_[id] = local_.like(logic[id], [&](GateId operand) { return copies_[operand]; });
          readers.push_back(id);
        } else if (copies_[id] != no_literal && logic[id].kind == Logic::Kind::parity && is_copied(a) != is_copied(b)) {
          const auto [known, other] = is_copied(a) ? std::pair(a, b) : std::pair(b, a);
          copies_[gate_of(other)] =
              negated(local_.differ(copies_[id], copies_[gate_of(known)]), is_negated(a) != is_negated(b));
          passes = std::min(pass + 2, most_passes);
        }
      }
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
      copies[id] = replacement != no_literal ? copy_in(copies, replacement)
                                             : logic.like(old[id], [&](GateId operand) { return copies[operand]; });
      path.pop_back();
    }
  }
  return {source, logic, copies};
}

}  // namespace

std::optional<Blasted> with_sharings(WordForms& forms, std::span<const NodeId> roots, std::span<const Input> inputs,
                                     Naming naming, size_t most_gates, std::vector<NodeId>* values) {
  const std::vector<WordSharing> sharings = sharings_entering_logic(forms, roots);
  std::vector<NodeId> all(roots.begin(), roots.end());
  std::vector<NodeId> shares;
  for (const WordSharing& sharing : sharings) {
    shares.insert(shares.end(), sharing.shares.begin(), sharing.shares.end());
    all.push_back(sharing.value);
    if (values != nullptr) values->push_back(sharing.value);
  }
  all.insert(all.end(), shares.begin(), shares.end());
  const Blasted written(
      forms.circuit(), all, [&](InputId id) { return InputTraits{inputs[id].is_mask()}; }, most_gates);
  if (!written.vertices_of(all)) return std::nullopt;
  Blasted swept = with_last_shares(written, naming, *written.vertices_of(shares));
  Replacements replacements;
  for (const WordSharing& sharing : sharings) {
    throw_if_stopped();
    Adder(swept, forms.circuit(), sharing).find_sum_bits(replacements);
  }
  return replacements.empty() ? std::move(swept) : with_replacements(swept, std::move(replacements));
}

}  // namespace vgpu
