#include "methods/prove/carry/normal_form.h"

#include <algorithm>
#include <unordered_set>

#include "methods/prove/carry/mask_changes.h"

namespace vgpu::carry {
namespace {

// Gives each value that is no sum of earlier ones a variable of its own. Linear relations among the values are kept,
// since shares cancel through them. So are pinned inputs, and all terms in values that multiply a mask.
class ValueNamer {
 public:
  ValueNamer(Polynomials& polynomials, std::vector<Sum>& forms, Meter& meter)
      : polynomials_(polynomials), forms_(forms), meter_(meter) {}

  // Adds the form of each new variable. A value that only public inputs reach must not be a sum of secrets.
  void run(SettledMasks& solved_from) {
    for (const Sum& form : forms_) {
      for (const Term term : Terms::masked_in(form))
        polynomials_.for_each_factor(term, [&](Term factor, u32) { kept_.insert(factor); });
    }
    std::vector<Sum> values;
    for (const Sum& form : forms_) {
      Sum& value = values.emplace_back(Terms::values_in(form).begin(), Terms::values_in(form).end());
      std::erase_if(value, [&](Term term) { return is_kept(term); });
    }
    for (const Part part : {Part::known, Part::asked}) {
      for (u32 form = 0; form < forms_.size(); ++form) {
        const Sum& value = values[form];
        if (value.empty() || polynomials_.reads(value, Part::asked) != (part == Part::asked)) continue;
        const bool is_negated = forms_[form][0] == Terms::one;
        forms_[form] = sum_of(sum_of(forms_[form], value), name(value, part, is_negated));
        solved_from.resize(polynomials_.variables.size(), form);
      }
    }
  }

 private:
  // The terms add up to the names. The highest term is the pivot of no other row.
  struct Row {
    Sum terms;
    Sum names;
  };

  bool is_kept(Term term) {
    bool has_only_kept = true;
    polynomials_.for_each_factor(term, [&](Term factor, u32 variable) {
      has_only_kept &= kept_.contains(factor) || (factor == term && polynomials_.variables[variable].is_pinned());
    });
    return has_only_kept;
  }

  // A new variable takes the form's constant in too, so that round constants leave no trace.
  Sum name(const Sum& value, Part part, bool is_negated) {
    Row own{value};
    while (!own.terms.empty() && pivots_.find(own.terms.back()) != FlatMap::absent) {
      const Row& row = rows_[pivots_.find(own.terms.back())];
      meter_.spend(
          40 + 1.5 * static_cast<double>(own.terms.size() + own.names.size() + row.terms.size() + row.names.size()));
      own = {sum_of(own.terms, row.terms), sum_of(own.names, row.names)};
    }
    if (own.terms.empty()) return own.names;
    Sum variable = polynomials_.add_variable({part});
    if (is_negated) variable.insert(variable.begin(), Terms::one);
    pivots_.insert(own.terms.back(), rows_.size());
    rows_.push_back({std::move(own.terms), sum_of(own.names, variable)});
    return variable;
  }

  Polynomials& polynomials_;
  std::vector<Sum>& forms_;
  Meter& meter_;
  std::unordered_set<Term> kept_;
  std::vector<Row> rows_;
  FlatMap pivots_;
};

// Returns the form from which each variable is solved, or no variable if the forms are better left as they are.
SettledMasks change_variables(Polynomials& polynomials, std::vector<Sum>& forms, Meter& meter) {
  std::vector<Sum> changed = forms;
  std::optional<SettledMasks> solved_from = settle_masks(polynomials, changed, meter);
  const auto has_products = [](const Sum& form) {
    return std::ranges::count(form, Terms::product, Terms::kind_of) != 0;
  };
  if (!solved_from || (terms_in(changed) > 2 * terms_in(forms) + 64 && std::ranges::any_of(changed, has_products)))
    return {};
  forms = std::move(changed);
  ValueNamer(polynomials, forms, meter).run(*solved_from);
  return std::move(*solved_from);
}

}  // namespace

Sum Polynomials::add_variable(Variable variable) {
  variables.push_back(variable);
  return terms_.of_gate(logic_.variable(), variable.part == Part::mask ? Terms::mask : Terms::value);
}

Sum Polynomials::multiply(const Sum& a, const Sum& b, Meter& meter) {
  constexpr double product_of_terms = 60;
  meter.spend(product_of_terms * static_cast<double>(a.size() * b.size()));
  return terms_.multiply(a, b);
}

bool Polynomials::reads(const Sum& sum, Part part) {
  bool has_part = false;
  for (auto term = sum.begin(); term != sum.end() && !has_part; ++term)
    for_each_factor(*term, [&](Term, u32 variable) { has_part |= variables[variable].part == part; });
  return has_part;
}

NormalForm normalise(Polynomials& polynomials, std::vector<Sum> forms, Meter& meter, std::vector<Origin>& origins) {
  SettledMasks solved_from = change_variables(polynomials, forms, meter);
  solved_from.resize(polynomials.variables.size());
  NormalForm state;
  std::vector<u32> numbers(polynomials.variables.size(), FlatMap::absent);
  const auto number_of = [&](u32 variable) {
    if (numbers[variable] != FlatMap::absent) return numbers[variable];
    state.variables.push_back(polynomials.variables[variable]);
    origins.push_back({solved_from[variable].has_value(), solved_from[variable].value_or(variable)});
    return numbers[variable] = origins.size() - 1;
  };
  for (const Sum& form : forms) {
    std::vector<std::vector<u32>> terms(form.size());
    for (size_t index = 0; index < form.size(); ++index) {
      polynomials.for_each_factor(form[index],
                                  [&](Term, u32 variable) { terms[index].push_back(number_of(variable)); });
      std::ranges::sort(terms[index]);
    }
    std::ranges::sort(terms);
    FlatSum& flat = state.forms.emplace_back();
    for (const std::vector<u32>& factors : terms) {
      flat.push_back(factors.size());
      flat.insert(flat.end(), factors.begin(), factors.end());
    }
  }
  return state;
}

std::optional<u32> NormalForm::first_tangled_form() const {
  for (u32 form = 0; form < forms.size(); ++form) {
    bool is_tangled = false;
    for_each_term(forms[form], [&](std::span<const u32> factors) {
      is_tangled |= factors.size() > 1 &&
                    std::ranges::any_of(factors, [&](u32 own) { return variables[own].part == Part::mask; });
    });
    if (is_tangled) return form;
  }
  return std::nullopt;
}

u64 NormalForm::hash() const {
  u64 sum = 0;
  for (const FlatSum& form : forms) {
    for (const u32 number : form) sum = scrambled(sum + number + 1);
  }
  return sum;
}

size_t NormalForm::bytes() const {
  size_t sum = 24 * variables.size();
  for (const FlatSum& form : forms) sum += 48 + 4 * form.size();
  return sum;
}

}  // namespace vgpu::carry
