#include "methods/prove/carry/advance.h"

#include <algorithm>

#include "support/errors.h"

namespace vgpu::carry {
namespace {

using Place = Advance::Earlier::Place;

// Follows the gates of the drives and of the cycle as polynomials.
class Expansion {
 public:
  Expansion(const Moment& moment, Meter& meter) : moment_(moment), meter_(meter) {
    for (u32 index = 0; const Variable& variable : moment.state->variables)
      state_.push_back(variable_for(variable, {Place::state, index++}));
  }

  Advance run(const Forms& next) && {
    const CycleGates& gates = *moment_.gates;
    const DriveGates& drives = *moment_.drives;
    std::vector<Literal> ports;
    for (const Operand& operand : gates.next_operands) {
      if (!operand.is_state) ports.push_back(drives.ports.at(operand.index));
    }
    const std::vector<Sum> driven = expand(drives.logic, ports, Place::drives, [&](GateId id, u32 variable) {
      return variable_for(drives.variables[variable], {Place::drives, id});
    });
    std::vector<Literal> read;
    for (const std::vector<u32>& form : next) {
      for (const u32 kept : form) read.push_back(gates.next[kept]);
    }
    const std::vector<Sum> sums = expand(gates.next_logic, read, Place::cycle, [&](GateId, u32 variable) {
      const Operand operand = gates.next_operands[variable];
      return operand.is_state ? sum_of_form(operand.index) : sum_at(driven, drives.ports.at(operand.index));
    });
    std::vector<Sum> forms;
    for (const std::vector<u32>& form : next) {
      Sum& sum = forms.emplace_back();
      for (const u32 kept : form) sum = add(sum, sum_at(sums, gates.next[kept]));
    }
    advance_.state =
        std::make_shared<const NormalForm>(normalise(polynomials_, std::move(forms), meter_, advance_.origins));
    return std::move(advance_);
  }

 private:
  Sum add(const Sum& a, const Sum& b) {
    meter_.spend(40 + 2 * static_cast<double>(a.size() + b.size()));
    return sum_of(a, b);
  }

  Sum variable_for(Variable variable, Advance::Earlier earlier) {
    if (variable.is_pinned() && pinned_.contains(variable.pin())) return pinned_[variable.pin()];
    const bool stays = variable.is_pinned() && !std::ranges::binary_search(moment_.drives->released, variable.input);
    advance_.earlier.push_back(earlier);
    Sum sum = polynomials_.add_variable(stays ? variable : Variable{variable.part});
    if (variable.is_pinned()) pinned_[variable.pin()] = sum;
    return sum;
  }

  Sum sum_of_form(u32 form) {
    Sum sum;
    for_each_term(moment_.state->forms[form], [&](std::span<const u32> factors) {
      Sum product{Terms::one};
      for (const u32 factor : factors) product = polynomials_.multiply(product, state_[factor], meter_);
      sum.push_back(product[0]);
    });
    std::ranges::sort(sum);
    return sum;
  }

  // Logic that no mask reaches may be deep, as a key schedule's is, and so its large products become new values.
  template <class SumOfVariable>
  std::vector<Sum> expand(const Logic& logic, std::span<const Literal> roots, Place place,
                          const SumOfVariable& sum_of_variable) {
    constexpr size_t most_in_a_value = 64;
    std::vector<Sum> sums(logic.size());
    for (const GateId id : logic.cone(roots)) {
      const Logic::Gate& gate = logic[id];
      if (!gate.has_operands()) {
        sums[id] = sum_of_variable(id, gate.variable());
        continue;
      }
      const Sum a = sum_at(sums, gate.operands[0]);
      const Sum b = sum_at(sums, gate.operands[1]);
      if (gate.kind == Logic::Kind::parity) {
        sums[id] = add(a, b);
      } else if (a.size() * b.size() > most_in_a_value && Terms::masked_in(a).empty() && Terms::masked_in(b).empty()) {
        const bool is_secret = polynomials_.reads(a, Part::asked) || polynomials_.reads(b, Part::asked);
        sums[id] = variable_for({is_secret ? Part::asked : Part::known}, {place, id});
      } else {
        sums[id] = polynomials_.multiply(a, b, meter_);
      }
    }
    return sums;
  }

  const Moment& moment_;
  Meter& meter_;
  Polynomials polynomials_;
  Advance advance_;
  std::unordered_map<u64, Sum> pinned_;
  std::vector<Sum> state_;  // by variable
};

Lanes lanes_of(const FlatSum& sum, const std::vector<Lanes>& variables) {
  Lanes total = 0;
  for_each_term(sum, [&](std::span<const u32> factors) {
    Lanes product = ~Lanes{0};
    for (const u32 factor : factors) product &= variables[factor];
    total ^= product;
  });
  return total;
}

std::vector<Lanes> lanes_after_whole(const Moment& moment, const Forms& next, const Advance& advance) {
  const CycleGates& gates = *moment.gates;
  const std::vector<Lanes> driven = moment.drives->logic.evaluate(moment.drive_lanes);
  std::vector<Lanes> operands;
  for (const auto [is_state, index] : gates.next_operands) {
    operands.push_back(is_state ? lanes_of(moment.state->forms[index], moment.state_lanes)
                                : value_of(driven, moment.drives->ports.at(index)));
  }
  const std::vector<Lanes> inner = gates.next_logic.evaluate(operands);
  std::vector<Lanes> forms(next.size());
  for (size_t form = 0; form < forms.size(); ++form) {
    for (const u32 kept : next[form]) forms[form] ^= value_of(inner, gates.next[kept]);
  }
  const NormalForm& state = *advance.state;
  std::vector<Lanes> variables(state.variables.size());
  for (size_t variable = 0; variable < variables.size(); ++variable) {
    const auto [is_solved, index] = advance.origins[variable];
    if (is_solved && state.variables[variable].part == Part::mask) variables[variable] = forms[index];
    if (is_solved) continue;
    const auto [place, own] = advance.earlier[index];
    variables[variable] = (place == Place::state ? moment.state_lanes : place == Place::drives ? driven : inner)[own];
  }
  // A new value is the only one in its form, and is still 0 here.
  for (size_t variable = 0; variable < variables.size(); ++variable) {
    const auto [is_solved, form] = advance.origins[variable];
    if (is_solved && state.variables[variable].part != Part::mask)
      variables[variable] = forms[form] ^ lanes_of(state.forms[form], variables);
  }
  for (size_t form = 0; form < forms.size(); ++form) {
    if (forms[form] != lanes_of(state.forms[form], variables))
      throw MachineError("internal error: a carried state differs from a run of the design; please report this design");
  }
  return variables;
}

Moment first_half(Moment moment, const Advance::Halves& halves) {
  moment.gates = halves.first;
  return moment;
}

Moment second_half(const Advance::Halves& halves) {
  return {halves.midway.state, halves.second, std::make_shared<const DriveGates>()};
}

Forms each_alone(size_t bits) {
  Forms forms;
  for (u32 bit = 0; bit < bits; ++bit) forms.push_back({bit});
  return forms;
}

}  // namespace

Advance advance(const Moment& moment, const Forms& next, Meter& meter) {
  auto gates = moment.state->first_tangled_form() ? in_halves(*moment.gates, next) : std::nullopt;
  if (!gates) return Expansion(moment, meter).run(next);
  Advance::Halves halves{std::make_shared<const CycleGates>(std::move((*gates)[0])),
                         std::make_shared<const CycleGates>(std::move((*gates)[1]))};
  halves.midway = Expansion(first_half(moment, halves), meter).run(halves.second->forms);
  Advance whole = Expansion(second_half(halves), meter).run(each_alone(next.size()));
  whole.halves = std::make_shared<const Advance::Halves>(std::move(halves));
  return whole;
}

std::vector<Lanes> lanes_after(const Moment& moment, const Forms& next, const Advance& advance) {
  if (!advance.halves) return lanes_after_whole(moment, next, advance);
  const Advance::Halves& halves = *advance.halves;
  Moment midway = second_half(halves);
  midway.state_lanes = lanes_after_whole(first_half(moment, halves), halves.second->forms, halves.midway);
  return lanes_after_whole(midway, each_alone(next.size()), advance);
}

size_t Advance::bytes() const {
  return state->bytes() + 8 * (origins.size() + earlier.size()) +
         (halves ? halves->first->bytes() + halves->second->bytes() + halves->midway.bytes() : 0);
}

}  // namespace vgpu::carry
