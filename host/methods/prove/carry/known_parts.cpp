#include "methods/prove/carry/known_parts.h"

#include <algorithm>
#include <numeric>

#include "methods/prove/carry/cycle_gates.h"
#include "methods/prove/carry/mask_changes.h"
#include "methods/prove/diagrams/decisions.h"
#include "methods/prove/sharings/elimination.h"
#include "methods/tally/costs.h"

namespace vgpu::carry {
namespace {

std::string shape_of(const BitQuestion& question) {
  std::vector<u32> numbers(question.roots.begin(), question.roots.end());
  for (GateId id = 1; id < question.logic.size(); ++id) {
    const Logic::Gate& gate = question.logic[id];
    const u32 second =
        gate.has_operands() ? u32{gate.operands[1]} : static_cast<u32>(question.variables[gate.variable()].part);
    numbers.insert(numbers.end(), {gate.operands[0], 4 * second + static_cast<u32>(gate.kind)});
  }
  numbers.push_back(question.roots.size());
  return {reinterpret_cast<const char*>(numbers.data()), sizeof(u32) * numbers.size()};
}

// A linear layer before the first products is too wide for a diagram. So the sums of variables that the rest reads are
// brought to a normal form of their own, which keeps every relation among them.
BitQuestion without_linear_layer(const BitQuestion& part, Meter& meter) {
  CycleGates gates{.logic = part.logic, .signals = part.roots};
  Polynomials polynomials;
  std::vector<Sum> variables;
  for (const BitQuestion::Variable& variable : part.variables) {
    gates.operands.push_back({true, static_cast<u32>(variables.size())});
    variables.push_back(polynomials.add_variable({variable.part}));
  }
  std::vector<u32> roots(part.roots.size());
  std::iota(roots.begin(), roots.end(), 0);
  find_forms(gates, roots);
  std::vector<Sum> forms(gates.forms.size());
  for (size_t form = 0; form < forms.size(); ++form) {
    for (const u32 variable : gates.forms[form]) forms[form] = sum_of(forms[form], variables[variable]);
  }
  std::vector<Origin> origins;
  const NormalForm state = normalise(polynomials, std::move(forms), meter, origins);
  BitQuestion question;
  std::vector<Literal> made(state.variables.size(), no_literal);
  const auto variable_at = [&](u32 index) {
    const auto number = static_cast<u32>(question.variables.size());
    if (made[index] != no_literal) return made[index];
    question.variables.push_back({{number, 0, number}, state.variables[index].part});
    return made[index] = question.logic.variable();
  };
  const Logic& rest = gates.next_logic;
  std::vector<Literal> copies(rest.size(), no_literal);
  copies[0] = never;
  const auto copy = [&](GateId id) {
    copies[id] =
        rest[id].has_operands()
            ? question.logic.like(rest[id], [&](GateId operand) { return copies[operand]; })
            : gate_of_sum(state.forms[gates.next_operands[rest[id].variable()].index], question.logic, variable_at);
  };
  for (const Literal root : gates.next) {
    rest.walk(
        gate_of(root), [&](GateId id) { return copies[id] != no_literal; }, [](GateId) { return false; }, copy);
    const Literal own = literal_of(gate_of(copies[gate_of(root)]));
    if (own == never || std::ranges::count(question.roots, own) != 0) continue;
    question.digits.push_back(literal_of(question.roots.size()));
    question.roots.push_back(own);
  }
  return question;
}

// The roots are taken for the forms of a state. The changes of masks keep their distribution, and may leave no secret.
bool settles_without_secrets(const BitQuestion& part, Meter meter) {
  try {
    Polynomials polynomials;
    std::vector<Sum> sums(part.logic.size());
    for (GateId id = 1; id < sums.size(); ++id) {
      const Logic::Gate& gate = part.logic[id];
      const auto operand = [&](size_t which) { return sum_at(sums, gate.operands[which]); };
      sums[id] = !gate.has_operands()               ? polynomials.add_variable({part.variables[gate.variable()].part})
                 : gate.kind == Logic::Kind::parity ? sum_of(operand(0), operand(1))
                                                    : polynomials.multiply(operand(0), operand(1), meter);
    }
    std::vector<Sum> forms;
    for (const Literal root : part.roots) forms.push_back(sum_at(sums, root));
    return settle_masks(polynomials, forms, meter) &&
           std::ranges::none_of(forms, [&](const Sum& form) { return polynomials.reads(form, Part::asked); });
  } catch (const Exhausted&) {
    return false;
  }
}

}  // namespace

template <class Decide>
Answer KnownParts::once(const BitQuestion& part, const Decide& decide) {
  constexpr size_t most_bytes = size_t{32} << 20;
  if (part.bits(Part::asked) == 0) return Answer::independent;
  std::string shape = shape_of(part);
  {
    const std::lock_guard lock(mutex_);
    if (const auto found = answers_.find(shape); found != answers_.end()) return found->second;
  }
  Answer own = Answer::open;
  try {
    Meter meter(cost::carried_part, memory_);
    own = decide(meter);
  } catch (const Exhausted&) {
    own = Answer::open;
  }
  const std::lock_guard lock(mutex_);
  if ((bytes_ += shape.size() + 100) > most_bytes) {
    answers_.clear();
    bytes_ = 0;
  }
  return answers_[std::move(shape)] = own;
}

// Parts that differ only in their linear layers are decided once too.
Answer KnownParts::answer(const BitQuestion& part) {
  return once(part, [&](Meter& meter) {
    if (is_independent_by_elimination(part, meter)) return Answer::independent;
    const BitQuestion rest = without_linear_layer(part, meter);
    return once(rest, [&](Meter& own) {
      try {
        const bool is_independent = is_independent_by_elimination(rest, own) ||
                                    settles_without_secrets(rest, own.share(0.25)) || !leak_by_diagram(rest, own);
        return is_independent ? Answer::independent : Answer::candidate;
      } catch (const Exhausted&) {
        return enumerate_(rest);
      }
    });
  });
}

}  // namespace vgpu::carry
