#include "methods/prove/sharings/last_shares.h"

#include <algorithm>
#include <deque>
#include <unordered_set>

#include "methods/prove/sharings/terms.h"

namespace vgpu {
namespace {

constexpr size_t most_values = 8;         // in a polynomial, beyond which they become one
constexpr size_t most_beside_masks = 32;  // the same in a polynomial that has masked terms
constexpr size_t most_masked = 256;       // and its other terms, beyond which it is named
constexpr size_t most_in_an_operand = 6;
constexpr u32 highest_degree = 6;

class Sweep {
 public:
  Sweep(const Blasted& source, Naming naming, std::span<const Vertex> arithmetic_shares)
      : source_(source),
        old_(source.logic()),
        naming_(naming),
        copies_(old_.size(), never),
        sums_(old_.size()),
        readers_(old_.size()),
        is_operand_(old_.size()),
        is_share_(old_.size()) {
    for (const Vertex bit : arithmetic_shares) is_share_[bit] = true;
  }

  Blasted run() {
    for (GateId id = 1; id < old_.size(); ++id) {
      for (const Literal operand :
           old_[id].has_operands() ? std::span(old_[id].operands) : std::span<const Literal>()) {
        ++readers_[gate_of(operand)];
        if (old_[id].kind == Logic::Kind::conjunction) is_operand_[gate_of(operand)] = true;
      }
    }
    for (GateId id = 1; id < old_.size(); ++id) {
      if (id % 256 == 0) throw_if_stopped();
      old_[id].has_operands() ? add_gate(id) : add_variable(id);
    }
    return {source_, logic_, copies_};
  }

 private:
  // The first gate that had these masked terms.
  struct First {
    Sum sum;
    Literal gate;
    Sum name;  // empty until it is an operand
  };

  // The terms add up to the names. The highest term is the pivot of no other row.
  struct Row {
    Sum terms;
    Sum names;
  };

  void add_variable(GateId id) {
    copies_[id] = logic_.variable();
    const bool is_mask = source_.graph().role(Vertex(id)) == RenewalGraph::Role::mask && !is_share_[id];
    sums_[id] = terms_.of_gate(copies_[id], is_mask ? Terms::mask : Terms::value);
    if (is_share_[id]) arithmetic_.insert(sums_[id].begin(), sums_[id].end());
    if (is_mask) first_with(sums_[id], copies_[id]).name = sums_[id];
  }

  void add_gate(GateId id) {
    const Logic::Gate& gate = old_[id];
    Literal& copy = copies_[id] = logic_.like(gate, [&](GateId operand) { return copies_[operand]; });
    const Sum a = take(gate.operands[0]);
    const Sum b = take(gate.operands[1]);
    const bool is_value = is_share_[id] || (source_.is_arithmetic(id) && source_.graph().reaches_fixed(Vertex(id)));
    const bool has_masks = !is_value && (!Terms::masked_in(a).empty() || !Terms::masked_in(b).empty());
    const bool is_product = gate.kind == Logic::Kind::conjunction;
    if (source_.is_arithmetic(id) || (is_product && (a.size() * b.size() > 4 * most_masked ||
                                                     terms_.degree_of(a) + terms_.degree_of(b) > highest_degree))) {
      sums_[id] = terms_.of_gate(copy, has_masks ? Terms::share : Terms::value);
      if (source_.is_arithmetic(id) && !has_masks) arithmetic_.insert(sums_[id].begin(), sums_[id].end());
      return;
    }
    Sum sum = is_product ? terms_.multiply(a, b) : sum_of(a, b);
    if (Terms::masked_in(sum).empty()) {
      if (has_masks) copy = terms_.gate_for(sum);
      sums_[id] = are_too_many(sum) || (wants_name(id, sum) && !is_short(sum)) ? as_one(sum, copy) : sum;
    } else {
      sums_[id] = relate(id, sum);
    }
    if (readers_[id] == 0) sums_[id] = {};
  }

  Sum take(Literal operand) {
    Sum& own = sums_[gate_of(operand)];
    Sum sum = --readers_[gate_of(operand)] == 0 ? std::move(own) : own;
    return is_negated(operand) ? sum_of(sum, {&Terms::one, 1}) : sum;
  }

  bool is_arithmetic(Term term) const { return arithmetic_.contains(term); }

  // One term for the gate that is the sum of these values.
  Sum as_one(std::span<const Term> values, Literal gate) {
    Sum one = terms_.of_gate(gate, Terms::value);
    if (!one.empty() && one.back() != Terms::one &&
        std::ranges::any_of(values, [&](Term term) { return is_arithmetic(term); }))
      arithmetic_.insert(one.back());
    return one;
  }

  Sum with_one_value(const Sum& sum) {
    return sum_of(Terms::masked_in(sum), as_one(Terms::values_in(sum), terms_.gate_for(Terms::values_in(sum))));
  }

  // Two bits of arithmetic may be a bit of a shared word, which needs a gate of its own to be joined.
  bool are_too_many(std::span<const Term> values) const {
    return values.size() > most_values ||
           std::ranges::count_if(values, [&](Term term) { return is_arithmetic(term); }) >= 2;
  }

  // Values beside masked terms are kept apart for longer, so that they cancel exactly against those of another share.
  Sum bounded(const Sum& sum) { return Terms::values_in(sum).size() > most_beside_masks ? with_one_value(sum) : sum; }

  bool is_short(std::span<const Term> sum) const {
    return sum.size() <= most_in_an_operand && terms_.degree_of(sum) <= 1;
  }

  bool wants_name(GateId id, const Sum& sum) const {
    const bool has_a_mask = !sum.empty() && Terms::kind_of(sum.back()) == Terms::mask;
    return Terms::masked_in(sum).size() > most_masked ||
           (is_operand_[id] && (naming_ != Naming::operands_with_a_mask || has_a_mask || terms_.degree_of(sum) <= 1));
  }

  First& first_with(const Sum& sum, Literal gate) {
    const std::span<const Term> masked = Terms::masked_in(sum);
    u64 key = 0;
    for (const Term term : masked) key = scrambled(key + term + 1);
    for (; places_.find(key) != FlatMap::absent; ++key) {
      First& first = firsts_[places_.find(key)];
      if (std::ranges::equal(Terms::masked_in(first.sum), masked)) return first;
    }
    places_.insert(key, firsts_.size());
    return firsts_.emplace_back(First{sum, gate});
  }

  // Rewrites the gate if it is a last share, and returns the polynomial that its readers get.
  Sum relate(GateId id, const Sum& sum) {
    First& first = first_with(sum, copies_[id]);
    const bool needs_name = wants_name(id, sum) && !is_short(Terms::masked_in(sum));
    if (needs_name && first.name.empty()) name(first);
    const Sum difference = sum_of(Terms::values_in(sum), Terms::values_in(first.sum));
    copies_[id] = logic_.differ(first.gate, terms_.gate_for(difference));
    // The two parts are shortened apart, so that the first cancels wherever the two gates meet again.
    const auto shortened = [&](const Sum& part, bool is_long) {
      return is_long || (wants_name(id, sum) && !is_short(Terms::values_in(part))) ? with_one_value(part) : part;
    };
    return sum_of(shortened(first.name.empty() ? bounded(first.sum) : first.name, false),
                  shortened(difference, naming_ == Naming::every_operand_and_value || are_too_many(difference)));
  }

  // With more than two shares, the last is a sum of several named ones, which elimination finds.
  void name(First& first) {
    constexpr size_t most_work = 1 << 13;
    Row own{bounded(first.sum)};
    const auto is_found = [&] {
      const Sum all = sum_of(own.terms, own.names);
      if (own.names.empty() || !is_short(Terms::masked_in(all))) return false;
      first.name = with_one_value(all);
      first.gate = terms_.gate_for(first.name);
      return true;
    };
    size_t work = 0;
    for (Term limit = ~Term{0}; work < most_work;) {
      const auto next = std::ranges::lower_bound(own.terms, limit);
      if (next == own.terms.begin() || Terms::kind_of(limit = *std::prev(next)) == Terms::value) break;
      if (pivots_.find(limit) == FlatMap::absent) continue;
      const Row& row = rows_[pivots_.find(limit)];
      own = {sum_of(own.terms, row.terms), sum_of(own.names, row.names)};
      work += own.terms.size() + own.names.size();
      if (is_found()) return;
    }
    first.name = terms_.of_gate(first.gate, Terms::share);
    if (work >= most_work || Terms::masked_in(own.terms).empty()) return;
    pivots_.insert(own.terms.back(), rows_.size());
    rows_.push_back({bounded(own.terms), sum_of(own.names, first.name)});
  }

  const Blasted& source_;
  const Logic& old_;
  Naming naming_;
  Logic logic_;
  Terms terms_{logic_};
  std::vector<Literal> copies_;  // these five by old gate
  std::vector<Sum> sums_;
  std::vector<u32> readers_;
  std::vector<bool> is_operand_;
  std::vector<bool> is_share_;
  std::unordered_set<Term> arithmetic_;
  std::deque<First> firsts_;
  FlatMap places_;  // among the firsts, by a hash of the masked terms
  std::deque<Row> rows_;
  FlatMap pivots_;
};

}  // namespace

Blasted with_last_shares(const Blasted& source, Naming naming, std::span<const Vertex> arithmetic_shares) {
  return Sweep(source, naming, arithmetic_shares).run();
}

}  // namespace vgpu
