// A mask is loose until a form has become that mask, and only loose masks that are not pinned are changed. Eliminating
// and substituting replace a mask m by m + rest in all forms, where the rest does not read m, which is a bijection.
// Renewing first brings the parts of the forms that read loose masks to reduced echelon form. That undoes any linear
// layer, so blocks that share no mask fall apart.
#include "methods/prove/carry/mask_changes.h"

#include <algorithm>
#include <map>
#include <set>

#include "methods/prove/carry/bit_rows.h"
#include "support/partition.h"

namespace vgpu::carry {
namespace {

constexpr double term_in_a_sum = 1.5;
constexpr double visited_term = 8;

bool has(const Sum& sum, Term term) { return std::ranges::binary_search(sum, term); }

std::span<const Term> terms_of_kind(const Sum& sum, Terms::Kind kind) {
  return {std::ranges::lower_bound(sum, kind, {}, Terms::kind_of),
          std::ranges::upper_bound(sum, kind, {}, Terms::kind_of)};
}

// Whether some polynomials are jointly uniform over the lowest variables, for every value of the others. Each term is
// the set of its variables.
bool is_uniform_block(const std::vector<std::vector<u32>>& outputs, u32 masks, u32 variables) {
  std::vector<u32> table(size_t{1} << variables);
  for (u32 output = 0; output < outputs.size(); ++output) {
    for (const u32 term : outputs[output]) table[term] ^= 1U << output;
  }
  // The Moebius transform turns coefficients into values.
  for (size_t half = 1; half < table.size(); half *= 2) {
    for (size_t first = 0; first < table.size(); first += 2 * half) {
      for (size_t point = first; point < first + half; ++point) table[point + half] ^= table[point];
    }
  }
  std::vector<u32> counts(size_t{1} << outputs.size());
  for (size_t point = 0; point < table.size(); ++point) {
    if (point % (size_t{1} << masks) == 0) std::ranges::fill(counts, 0);
    if (++counts[table[point]] > 1U << (masks - outputs.size())) return false;
  }
  return true;
}

class MaskChanges {
 public:
  MaskChanges(Polynomials& polynomials, std::vector<Sum>& forms, Meter& meter)
      : polynomials_(polynomials),
        forms_(forms),
        meter_(meter),
        settled_(polynomials.variables.size()),
        most_terms_(8 * terms_in(forms) + (1 << 16)) {}

  // A chain of products may grow without end once forms with products are taken, so that step can be taken back.
  std::optional<SettledMasks> run() && {
    std::optional<std::pair<std::vector<Sum>, SettledMasks>> before;
    try {
      do {
        while (eliminate() || substitute(false) || renew_blocks()) continue;
        if (!before) before.emplace(forms_, settled_);
      } while (substitute(true));
    } catch (const Overgrown&) {
      if (!before) return std::nullopt;
      std::tie(forms_, settled_) = std::move(*before);
    }
    return std::move(settled_);
  }

 private:
  struct Overgrown {};

  struct Mask {
    Term term = Terms::one;
    bool is_in_a_product = false;
    std::vector<u32> forms;  // that may read it
  };

  bool is_loose(u32 variable) const {
    const Variable& own = polynomials_.variables[variable];
    return own.part == Part::mask && !own.is_pinned() && !settled_[variable];
  }

  template <class Visit>
  void for_each_loose(Term term, const Visit& visit) {
    polynomials_.for_each_factor(term, [&](Term factor, u32 variable) {
      if (is_loose(variable)) visit(factor, variable);
    });
  }

  bool reads_loose(Term term) {
    bool reads = false;
    for_each_loose(term, [&](Term, u32) { reads = true; });
    return reads;
  }

  void note_readers(std::span<const Term> terms, u32 form) {
    meter_.spend(visited_term * static_cast<double>(terms.size()));
    for (const Term term : terms) {
      for_each_loose(term, [&](Term factor, u32 variable) {
        Mask& mask = masks_[variable];
        mask.term = factor;
        mask.is_in_a_product |= factor != term;
        if (mask.forms.empty() || mask.forms.back() != form) mask.forms.push_back(form);
      });
    }
  }

  void find_readers() {
    masks_.assign(settled_.size(), {});
    for (u32 form = 0; form < forms_.size(); ++form) note_readers(Terms::masked_in(forms_[form]), form);
  }

  std::vector<u32> take_readers(u32 variable) {
    std::vector<u32> forms = std::move(masks_[variable].forms);
    std::ranges::sort(forms);
    forms.erase(std::unique(forms.begin(), forms.end()), forms.end());
    return forms;
  }

  void add_to(Sum& sum, std::span<const Term> terms) {
    meter_.spend(20 + term_in_a_sum * static_cast<double>(sum.size() + terms.size()));
    sum = sum_of(sum, terms);
  }

  // Forms that share no such mask are worked apart.
  bool eliminate() {
    find_readers();
    Partition partition(forms_.size());
    std::vector<u32> variables;
    for (u32 variable = 0; variable < masks_.size(); ++variable) {
      const Mask& mask = masks_[variable];
      if (mask.is_in_a_product || mask.forms.empty()) continue;
      variables.push_back(variable);
      for (const u32 form : mask.forms) partition.join(form, mask.forms[0]);
    }
    std::map<u32, std::array<std::vector<u32>, 2>> groups;  // of masks and their forms
    for (const u32 variable : variables) groups[partition.leader_of(masks_[variable].forms[0])][0].push_back(variable);
    for (u32 form = 0; form < forms_.size(); ++form) {
      if (const auto group = groups.find(partition.leader_of(form)); group != groups.end())
        group->second[1].push_back(form);
    }
    for (const auto& [leader, group] : groups) eliminate(group[0], group[1]);
    return !groups.empty();
  }

  // A form without products goes first, since the others then get none.
  void eliminate(std::span<const u32> variables, std::span<const u32> forms) {
    BitRows rows(forms_, forms, meter_);
    std::vector<size_t> readers;
    for (const u32 variable : variables) {
      const u32 column = rows.column_of(masks_[variable].term);
      meter_.spend(2 * static_cast<double>(forms.size()));
      readers.clear();
      for (size_t row = 0; row < forms.size(); ++row) {
        if (rows.has(row, column)) readers.push_back(row);
      }
      if (readers.empty()) continue;
      const auto linear = std::ranges::find_if(readers, [&](size_t row) { return !rows.has_products(row); });
      const size_t pivot = linear != readers.end() ? *linear : readers[0];
      settled_[variable] = forms[pivot];
      rows.flip(pivot, column);
      for (const size_t row : readers) {
        if (row != pivot) rows.add(row, pivot);
      }
      rows.clear(pivot);
      rows.flip(pivot, column);
    }
    if (rows.terms() > most_terms_) throw Overgrown();
    for (size_t row = 0; row < forms.size(); ++row) forms_[forms[row]] = rows.sum(row);
  }

  // Forms that are one mask already go first, and cost nothing. A form with loose products goes last, since those then
  // enter other products.
  bool substitute(bool takes_products) {
    bool has_news = false;
    for (const bool only_single : {true, false}) {
      for (u32 form = 0; form < forms_.size(); ++form) {
        if (only_single && forms_[form].size() != 1) continue;
        std::set<Term> in_products;
        meter_.spend(visited_term * static_cast<double>(forms_[form].size()));
        for (const Term term : terms_of_kind(forms_[form], Terms::product))
          for_each_loose(term, [&](Term factor, u32) { in_products.insert(factor); });
        const std::span<const Term> masks = terms_of_kind(forms_[form], Terms::mask);
        const auto mask =
            std::ranges::find_if(masks, [&](Term own) { return reads_loose(own) && !in_products.contains(own); });
        if (mask == masks.end() || (!in_products.empty() && !takes_products)) continue;
        settle(*mask, form);
        has_news = true;
      }
    }
    return has_news;
  }

  void settle(Term mask, u32 pivot) {
    u32 variable = 0;
    for_each_loose(mask, [&](Term, u32 own) { variable = own; });
    settled_[variable] = pivot;
    const Sum rest = sum_of(forms_[pivot], {&mask, 1});
    for (const u32 form : rest.empty() ? std::vector<u32>() : take_readers(variable)) {
      const Sum coefficient = coefficient_of(mask, forms_[form]);
      if (coefficient.size() * rest.size() > most_terms_) throw Overgrown();
      const Sum change = polynomials_.multiply(coefficient, rest, meter_);
      add_to(forms_[form], change);
      note_readers(Terms::masked_in(change), form);
    }
    if (!rest.empty() && terms_in(forms_) > most_terms_) throw Overgrown();
  }

  Sum coefficient_of(Term mask, const Sum& sum) {
    meter_.spend(visited_term * static_cast<double>(sum.size()));
    Sum coefficient;
    for (const Term term : Terms::masked_in(sum)) {
      bool has_mask = false;
      polynomials_.for_each_factor(term, [&](Term factor, u32) { has_mask |= factor == mask; });
      if (!has_mask) continue;
      Sum product{Terms::one};
      polynomials_.for_each_factor(term, [&](Term factor, u32) {
        if (factor != mask) product = polynomials_.multiply(product, {factor}, meter_);
      });
      coefficient.push_back(product[0]);
    }
    std::ranges::sort(coefficient);
    return coefficient;
  }

  // The highest term of each of these sums when it is found is its pivot, which no other of them has.
  struct Basis {
    std::vector<Sum> sums;
    std::vector<Term> pivots;
    FlatMap by_pivot;
  };

  Basis basis_of_loose_parts() {
    Basis basis;
    for (const Sum& form : forms_) {
      meter_.spend(visited_term * static_cast<double>(form.size()));
      Sum part;
      std::ranges::copy_if(Terms::masked_in(form), std::back_inserter(part),
                           [&](Term term) { return reads_loose(term); });
      for (const Term term : Sum(part)) {
        if (const u32 index = basis.by_pivot.find(term); index != FlatMap::absent) add_to(part, basis.sums[index]);
      }
      if (part.empty()) continue;
      meter_.spend(visited_term * static_cast<double>(basis.sums.size()));
      for (Sum& earlier : basis.sums) {
        if (has(earlier, part.back())) add_to(earlier, part);
      }
      basis.by_pivot.insert(part.back(), basis.sums.size());
      basis.pivots.push_back(part.back());
      basis.sums.push_back(std::move(part));
    }
    return basis;
  }

  bool renew_blocks() {
    const Basis basis = basis_of_loose_parts();
    Partition partition(settled_.size());
    std::vector<u32> members(basis.sums.size());  // a mask of each sum
    for (size_t index = 0; index < members.size(); ++index) {
      for_each_loose(basis.pivots[index], [&](Term, u32 variable) { members[index] = variable; });
      for (const Term term : basis.sums[index])
        for_each_loose(term, [&](Term, u32 variable) { partition.join(variable, members[index]); });
    }
    std::map<u32, std::vector<u32>> blocks;
    for (u32 index = 0; index < members.size(); ++index) blocks[partition.leader_of(members[index])].push_back(index);
    std::vector<Sum> changes(members.size());
    bool has_news = false;
    for (const auto& [leader, outputs] : blocks) {
      const std::vector<Term> masks = masks_if_uniform(basis, outputs);
      for (size_t i = 0; i < outputs.size() && !masks.empty(); ++i)
        changes[outputs[i]] = sum_of(basis.sums[outputs[i]], {&masks[i], 1});
      has_news |= !masks.empty();
    }
    for (Sum& form : forms_) {
      for (const Term term : has_news ? form : Sum()) {
        if (const u32 index = basis.by_pivot.find(term); index != FlatMap::absent) add_to(form, changes[index]);
      }
    }
    return has_news;
  }

  // The block's loose masks, or none.
  std::vector<Term> masks_if_uniform(const Basis& basis, const std::vector<u32>& outputs) {
    constexpr size_t most_variables = 20;
    std::vector<Term> variables;
    u32 masks = 0;
    for (const bool takes_loose : {true, false}) {
      for (const u32 output : outputs) {
        for (const Term term : basis.sums[output]) {
          polynomials_.for_each_factor(term, [&](Term factor, u32 variable) {
            if (is_loose(variable) == takes_loose && std::ranges::count(variables, factor) == 0)
              variables.push_back(factor);
          });
          if (variables.size() > most_variables) return {};
        }
      }
      if (takes_loose) masks = variables.size();
    }
    if (outputs.size() > masks) return {};
    std::vector<std::vector<u32>> polynomials;
    for (const u32 output : outputs) {
      std::vector<u32>& own = polynomials.emplace_back();
      for (const Term term : basis.sums[output]) {
        u32& set = own.emplace_back();
        polynomials_.for_each_factor(
            term, [&](Term factor, u32) { set |= 1U << (std::ranges::find(variables, factor) - variables.begin()); });
      }
    }
    meter_.spend(static_cast<double>(size_t{6} << variables.size()));
    if (!is_uniform_block(polynomials, masks, variables.size())) return {};
    variables.resize(masks);
    return variables;
  }

  Polynomials& polynomials_;
  std::vector<Sum>& forms_;
  Meter& meter_;
  SettledMasks settled_;
  size_t most_terms_;        // of all forms
  std::vector<Mask> masks_;  // by variable
};

}  // namespace

std::optional<SettledMasks> settle_masks(Polynomials& polynomials, std::vector<Sum>& forms, Meter& meter) {
  return MaskChanges(polynomials, forms, meter).run();
}

}  // namespace vgpu::carry
