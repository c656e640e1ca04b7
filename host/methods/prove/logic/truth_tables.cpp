#include "methods/prove/logic/truth_tables.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace vgpu {

bool TruthTables::find_cone(std::span<const GateId> roots) {
  constexpr size_t most_gates = 2048;
  if (++question_ == 0) {
    std::ranges::fill(marks_, Mark());
    question_ = 1;
  }
  cone_.clear();
  variables_.clear();
  const auto reach = [&](GateId id) {
    if (std::exchange(marks_[id].question, question_) != question_) cone_.push_back(id);
  };
  std::ranges::for_each(roots, reach);
  for (size_t next = 0; next < cone_.size(); ++next) {
    const Logic::Gate& gate = logic_[cone_[next]];
    if (gate.kind == Logic::Kind::variable) variables_.push_back(cone_[next]);
    if (variables_.size() > most_variables || cone_.size() > most_gates) return false;
    for (size_t which = 0; which < 2 && gate.has_operands(); ++which) reach(gate_of(gate.operands[which]));
  }
  if (!std::ranges::all_of(variables_, [&](GateId id) { return is_mask_(id).has_value(); })) return false;
  const auto is_mask = [&](GateId id) { return *is_mask_(id); };
  masks_ = std::partition(variables_.begin(), variables_.end(), is_mask) - variables_.begin();
  mask_bits_ = std::max<size_t>(masks_, 6);
  if (mask_bits_ + variables_.size() - masks_ > most_variables) return false;
  words_ = size_t{1} << (mask_bits_ + variables_.size() - masks_ - 6);
  std::ranges::sort(cone_);
  for (u32 index = 0; const GateId id : cone_) marks_[id].row = index++;
  rows_.resize(std::max(rows_.size(), (cone_.size() + roots.size() + 1) * words_));
  return true;
}

void TruthTables::evaluate_cone() {
  constexpr u64 within_a_word[] = {0xAAAAAAAAAAAAAAAA, 0xCCCCCCCCCCCCCCCC, 0xF0F0F0F0F0F0F0F0,
                                   0xFF00FF00FF00FF00, 0xFFFF0000FFFF0000, 0xFFFFFFFF00000000};
  const size_t words = words_;
  for (size_t index = 0; index < variables_.size(); ++index) {
    const size_t bit = index < masks_ ? index : index - masks_ + mask_bits_;
    u64* own = row(marks_[variables_[index]].row);
    for (size_t word = 0; word < words; ++word) own[word] = bit < 6 ? within_a_word[bit] : -(word >> (bit - 6) & 1);
  }
  for (const GateId id : cone_) {
    const Logic::Gate& gate = logic_[id];
    u64* own = row(marks_[id].row);
    if (gate.kind == Logic::Kind::constant) std::fill_n(own, words, 0);
    if (!gate.has_operands()) continue;
    const u64* a = row(marks_[gate_of(gate.operands[0])].row);
    const u64* b = row(marks_[gate_of(gate.operands[1])].row);
    const u64 flips_a = -u64{is_negated(gate.operands[0])};
    const u64 flips_b = -u64{is_negated(gate.operands[1])};
    if (gate.kind == Logic::Kind::parity) {
      for (size_t word = 0; word < words; ++word) own[word] = a[word] ^ flips_a ^ b[word] ^ flips_b;
    } else {
      for (size_t word = 0; word < words; ++word) own[word] = (a[word] ^ flips_a) & (b[word] ^ flips_b);
    }
  }
}

// A variable matters if turning it changes, somewhere, how many masks give these points' value.
void TruthTables::compare_counts(const u64* points) {
  const size_t shift = mask_bits_ - 6;
  counts_.assign(words_ >> shift, 0);
  for (size_t word = 0; word < words_; ++word) counts_[word >> shift] += std::popcount(points[word]);
  for (size_t bit = 1; bit < counts_.size(); bit *= 2) {
    for (size_t index = 0; index < counts_.size() && (mattering_ & bit) == 0; ++index)
      mattering_ |= counts_[index] != counts_[index ^ bit] ? bit : 0;
  }
}

// The row of this depth has the points at which the earlier roots have one value.
bool TruthTables::split(std::span<const GateId> roots, size_t depth) {
  constexpr size_t most_work = size_t{1} << 20;
  const size_t words = words_;
  const u64* points = row(cone_.size() + depth);
  if ((work_ += words) > most_work) return false;
  if (depth == roots.size()) compare_counts(points);
  for (size_t value = 0; value < 2 && depth < roots.size(); ++value) {
    const u64* root = row(marks_[roots[depth]].row);
    u64* fewer = row(cone_.size() + depth + 1);
    u64 any = 0;
    for (size_t word = 0; word < words; ++word) any |= fewer[word] = points[word] & (root[word] ^ -u64{value});
    if (any != 0 && !split(roots, depth + 1)) return false;
  }
  return true;
}

std::optional<std::vector<GateId>> TruthTables::variables_that_matter(std::span<const GateId> roots) {
  if (!find_cone(roots)) return std::nullopt;
  evaluate_cone();
  std::fill_n(row(cone_.size()), words_, ~u64{0});
  mattering_ = 0;
  work_ = 0;
  if (!split(roots, 0)) return std::nullopt;
  std::vector<GateId> mattering;
  for (size_t index = masks_; index < variables_.size(); ++index) {
    if ((mattering_ >> (index - masks_) & 1) != 0) mattering.push_back(variables_[index]);
  }
  return mattering;
}

bool is_independent_by_tables(const BitQuestion& question) {
  const auto variable_of = [&](GateId id) { return question.variables[question.logic[id].variable()]; };
  std::vector<GateId> roots;
  std::ranges::transform(question.roots, std::back_inserter(roots), gate_of);
  TruthTables tables(question.logic, [&](GateId id) {
    return variable_of(id).is_free ? std::optional(variable_of(id).part == Part::mask) : std::nullopt;
  });
  const auto mattering = tables.variables_that_matter(roots);
  return mattering && std::ranges::none_of(*mattering, [&](GateId id) { return variable_of(id).part == Part::asked; });
}

}  // namespace vgpu
