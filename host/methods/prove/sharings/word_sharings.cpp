#include "methods/prove/sharings/word_sharings.h"

#include <algorithm>
#include <set>

#include "support/stopping.h"

namespace vgpu {
namespace {

constexpr u64 fewest_bits = 2;
constexpr size_t most_partners = 4;  // of one word
constexpr size_t most_shares = 8;

// Takes words one by one, and finds the earlier ones whose masked terms they cancel modulo one base.
class Partners {
 public:
  Partners(WordForms& forms, BigInt base) : forms_(forms), base_(std::move(base)) {}

  // Each sharing has the word as its last share. Only words that `may_be_one_of_many` are tried beyond pairs, since
  // every sum cancels against its own operands.
  std::vector<WordSharing> of(NodeId word, bool may_be_one_of_many) {
    throw_if_stopped();
    const Polynomial terms = forms_.masked_terms(word).modulo(base_);
    if (terms.terms.empty()) return {};
    std::vector<WordSharing> found;
    for (const NodeId other : earlier_[terms.scaled(-1).modulo(base_)]) found.push_back(sharing_of({other, word}));
    if (std::vector<NodeId>& alike = earlier_[terms]; alike.size() < most_partners) alike.push_back(word);
    if (!found.empty() || !may_be_one_of_many) return found;
    if (std::vector<NodeId> shares = eliminate(word, terms); shares.size() > 2 && shares.size() <= most_shares)
      found.push_back(sharing_of(std::move(shares)));
    return found;
  }

 private:
  // The terms are those of a sum of words, which are the atoms of `words`.
  struct Row {
    Polynomial::Monomial pivot;  // It has the coefficient 1, and is in no later row.
    Polynomial terms;
    Polynomial words;
  };

  // The words that cancel, if each is needed once. Otherwise none.
  std::vector<NodeId> eliminate(NodeId word, const Polynomial& terms) {
    constexpr size_t most_rows = 256;
    Row own{{}, terms, Polynomial::atom(word)};
    for (const Row& row : rows_) {
      const auto term = own.terms.terms.find(row.pivot);
      if (term == own.terms.terms.end()) continue;
      const BigInt factor = -term->second;
      own = {{}, own.terms.plus(row.terms, factor).modulo(base_), own.words.plus(row.words, factor).modulo(base_)};
    }
    for (auto term = own.terms.terms.rbegin(); term != own.terms.terms.rend(); ++term) {
      const auto inverse = modular_inverse(term->second, base_);
      if (!inverse) continue;
      if (rows_.size() == most_rows) rows_.pop_front();
      rows_.push_back(
          {term->first, own.terms.scaled(*inverse).modulo(base_), own.words.scaled(*inverse).modulo(base_)});
      break;
    }
    std::vector<NodeId> shares;
    for (const auto& [monomial, coefficient] : own.words.terms) {
      if (coefficient != 1 || !own.terms.terms.empty()) return {};
      if (monomial[0] != word) shares.emplace_back(monomial[0]);
    }
    shares.push_back(word);
    return shares;
  }

  // A power of two is raised for as long as the terms still cancel.
  WordSharing sharing_of(std::vector<NodeId> shares) {
    Polynomial sum;
    u64 bits = fewest_bits;
    for (const NodeId share : shares) {
      sum = sum.plus(forms_.masked_terms(share));
      bits = std::max(bits, forms_.circuit().range(share).signed_bits());
    }
    for (const auto& term : sum.terms) bits = std::min(bits, term.second.trailing_zeros());
    return {std::move(shares), base_.is_power_of_two() ? BigInt::power_of_two(bits) : base_};
  }

  WordForms& forms_;
  BigInt base_;
  std::map<Polynomial, std::vector<NodeId>> earlier_;
  std::deque<Row> rows_;
};

// The sum of the shares is the same for all values of its masked atoms, so it is what it is at the lowest.
NodeId value_of(WordForms& forms, const WordSharing& sharing) {
  Simplifier build(forms.circuit());
  NodeId sum = build.constant(0);
  for (const NodeId share : sharing.shares) sum = build.make(Op::add, sum, forms.unmasked(share));
  return build.with_constant(Op::modulo, sum, sharing.modulus);
}

BigInt base_of(const BigInt& modulus) {
  return modulus.is_power_of_two() ? BigInt::power_of_two(fewest_bits) : modulus;
}

// Marks the nodes that a reader of that kind reads, also through wiring.
template <class IsReader>
std::vector<bool> read_by(const Circuit& circuit, std::span<const NodeId> cone, const IsReader& is_reader) {
  std::vector<bool> is_read(circuit.size());
  for (auto id = cone.rbegin(); id != cone.rend(); ++id) {
    const bool passes = is_read[*id] && is_wiring(circuit, *id);
    for (const NodeId operand : passes || is_reader(*id) ? circuit[*id].used_operands() : std::span<const NodeId>())
      is_read[operand] = true;
  }
  return is_read;
}

// The cone with its shallow nodes first, so that of two shares the simpler one is kept.
std::vector<NodeId> by_depth(const Circuit& circuit, std::vector<NodeId> cone) {
  std::vector<u32> depths(circuit.size());
  for (const NodeId id : cone) {
    for (const NodeId operand : circuit[id].used_operands()) depths[id] = std::max(depths[id], depths[operand] + 1);
  }
  std::ranges::stable_sort(cone, {}, [&](NodeId id) { return depths[id]; });
  return cone;
}

using Moduli = std::map<NodeId, BigInt>;

// For each sum, the least multiple of all that it is reduced by. For an input, its size.
Moduli moduli_of(const Circuit& circuit, std::span<const NodeId> cone) {
  Moduli moduli;
  for (const NodeId id : cone) {
    if (circuit[id].op == Op::input) moduli[id] = circuit.range(id).size();
    const auto residue = as_residue(circuit, id);
    if (!residue || !is_arithmetic(circuit, residue->sum)) continue;
    BigInt& modulus = moduli.try_emplace(residue->sum, 1).first->second;
    modulus *= residue->modulus / greatest_common_divisor(modulus, residue->modulus);
  }
  return moduli;
}

// The sum as a short polynomial, if that has a mask a few times over. Two shares that were refreshed with one mask add
// up to such a sum, and the mask has one reader only in the polynomial.
std::optional<Polynomial> with_repeated_mask(WordForms& forms, NodeId sum, const BigInt& modulus) {
  constexpr size_t most_terms = 8;
  constexpr int most_repeats = 4;
  const Circuit& circuit = forms.circuit();
  const auto is_repeated = [&](const auto& term) {
    const BigInt repeats = std::min(term.second, modulus - term.second);
    const auto is_mask = [&](NodeId id) {
      return id < circuit.size() && circuit[id].op == Op::input && forms.reads_mask(id);
    };
    return term.first.size() == 1 && is_mask(NodeId(term.first[0])) && repeats > 1 && repeats <= most_repeats;
  };
  constexpr size_t largest_cone = 4000;  // The expansion recurses.
  if (circuit[sum].op != Op::add && circuit[sum].op != Op::subtract) return std::nullopt;
  if (std::ranges::none_of(forms.masked_terms(sum).modulo(modulus).terms, is_repeated) ||
      circuit.cone({&sum, 1}, largest_cone).empty())
    return std::nullopt;
  Polynomial expanded = Expansion(circuit, modulus).of(sum);
  const bool is_short = expanded.terms.size() <= most_terms && std::ranges::any_of(expanded.terms, is_repeated);
  return is_short ? std::optional(std::move(expanded)) : std::nullopt;
}

// By its last share, whose modulus it has.
std::map<NodeId, WordSharing> sharings_of_sums(WordForms& forms, std::span<const NodeId> order, Moduli& moduli) {
  const Circuit& circuit = forms.circuit();
  std::vector<bool> is_operand = read_by(circuit, order, [&](NodeId id) {
    return is_bitwise(circuit[id].op) ||
           (circuit[id].op == Op::multiply && !circuit.is_constant(circuit[id].operands[1]));
  });
  for (const NodeId id : order) {
    if (const auto residue = as_residue(circuit, id); residue && is_operand[id]) is_operand[residue->sum] = true;
  }
  std::map<BigInt, Partners> partners;
  std::map<NodeId, WordSharing> sharings;
  for (const NodeId id : order) {
    if (!moduli.contains(id) || moduli[id] < BigInt::power_of_two(fewest_bits)) continue;
    const BigInt base = base_of(moduli[id]);
    for (WordSharing& own : partners.try_emplace(base, forms, base).first->second.of(id, is_operand[id])) {
      const auto is_last = [&](NodeId share) { return sharings.contains(share); };
      if (circuit[id].op == Op::input || own.modulus % moduli[id] != 0 || std::ranges::any_of(own.shares, is_last))
        continue;
      own.modulus = moduli[id];
      sharings.emplace(id, std::move(own));
    }
  }
  return sharings;
}

}  // namespace

std::vector<WordSharing> sharings_entering_logic(WordForms& forms, std::span<const NodeId> roots) {
  constexpr size_t most_bases = 8;
  constexpr size_t most_sharings = 64;
  const Circuit& circuit = forms.circuit();
  const std::vector<NodeId> cone = circuit.cone(roots);
  const std::vector<bool> is_read = read_by(circuit, cone, [&](NodeId id) { return is_bitwise(circuit[id].op); });
  std::vector<NodeId> words;
  std::set<BigInt> bases{base_of(2)};
  for (const NodeId id : cone) {
    if (!is_read[id] || !forms.reads_mask(id) || circuit.range(id).signed_bits() <= fewest_bits) continue;
    if (circuit[id].op == Op::input || is_arithmetic(circuit, id)) words.push_back(id);
    if (const BigInt modulus = circuit.constant_operand(id, Op::modulo).value_or(0);
        modulus > 1 && bases.size() < most_bases)
      bases.insert(base_of(modulus));
  }
  std::vector<WordSharing> sharings;
  for (const BigInt& base : bases) {
    Partners partners(forms, base);
    for (const NodeId word : words) std::ranges::move(partners.of(word, true), std::back_inserter(sharings));
  }
  sharings.resize(std::min(sharings.size(), most_sharings));
  for (WordSharing& sharing : sharings) sharing.value = value_of(forms, sharing);
  return sharings;
}

std::vector<NodeId> with_last_words(WordForms& forms, std::span<const NodeId> roots) {
  const Circuit& circuit = forms.circuit();
  const std::vector<NodeId> order = by_depth(circuit, circuit.cone(roots));
  Moduli moduli = moduli_of(circuit, order);
  const std::map<NodeId, WordSharing> sharings = sharings_of_sums(forms, order, moduli);
  Rebuilt rebuilt(forms.circuit());
  Simplifier build(forms.circuit());
  std::map<NodeId, NodeId> congruent;  // by sum, what stands for it under its modulus
  for (const NodeId id : order) {
    rebuilt.copy(id);
    if (const auto residue = as_residue(circuit, id); residue && congruent.contains(residue->sum)) {
      rebuilt[id] = node_like(build, *residue, congruent[residue->sum]);
    } else if (const auto sharing = sharings.find(id); sharing != sharings.end()) {
      NodeId& rest = congruent[id] = value_of(forms, sharing->second);
      for (const NodeId other : sharing->second.shares) {
        if (other == id) continue;
        const bool is_merged = congruent.contains(other) && moduli[other] % moduli[id] == 0;
        rest = build.make(Op::subtract, rest, is_merged ? congruent[other] : rebuilt[other]);
      }
    } else if (const auto merged = moduli.contains(id) ? with_repeated_mask(forms, id, moduli[id]) : std::nullopt) {
      constexpr u64 most_bits = 1024;
      const auto sum = node_of(
          build, *merged, moduli[id], [&](NodeId atom) { return rebuilt[atom]; }, most_bits);
      if (sum) congruent[id] = *sum;
    }
  }
  return rebuilt.of(roots);
}

}  // namespace vgpu
