// One diagram holds the relation between valid inputs and what is observed, so counting masks is counting the diagram's
// solutions. A leak is first sought at a random point modulo a prime, in a few passes over the nodes. A difference
// there proves a leak. Without a difference, the exact and costlier test of moments.h decides. A witness is pinned to
// the first differing inputs bit by bit, and its two counts are taken exactly from the relation. Chance thus never
// decides that a question is independent, and the seeds are fixed.
#include "methods/prove/diagrams/decisions.h"

#include <algorithm>
#include <random>

#include "methods/prove/diagrams/moments.h"
#include "methods/prove/diagrams/orders.h"
#include "support/errors.h"

namespace vgpu {
namespace {

// Holds where all inputs are valid, and each root equals its variable or, if it has none, its value.
PlainDiagram relation_of(const BitQuestion& question, const Levels& levels, const std::vector<bool>& value,
                         Meter& meter) {
  Diagrams diagrams(meter);
  std::vector<Literal> wanted = question.roots;
  wanted.insert(wanted.end(), question.validities.begin(), question.validities.end());
  std::vector<Literal> parts = diagrams.functions_of(question.logic, wanted, levels);
  for (size_t root = 0; root < question.roots.size(); ++root) {
    const Literal other =
        levels.of_root.empty() ? negated(never, value[root]) : diagrams.variable(levels.of_root[root]);
    parts[root] = negated(diagrams.differ(parts[root], other));
  }
  // From the bottom, so that each part is laid on top of the others.
  std::ranges::stable_sort(parts, std::greater(), [&](Literal part) { return diagrams.level(part); });
  Literal all = always;
  for (const Literal part : parts) all = diagrams.both(all, part);
  return {diagrams, all, meter};
}

PlainDiagram diagram_of(const BitQuestion& question, Literal literal, const Levels& levels, Meter& meter) {
  Diagrams diagrams(meter);
  return {diagrams, diagrams.functions_of(question.logic, {&literal, 1}, levels)[0], meter};
}

Valuation valuation_of(const Pins& pins, std::span<const u32> levels) {
  Valuation valuation;
  for (const u32 level : levels) valuation.push_back(pins[level].value_or(false));
  return valuation;
}

// N(x, o) - N(0, o), for valid x, is a polynomial that is linear in each bit. If the polynomial is not 0 at a random
// point, each bit in turn can be pinned so that the value stays other than 0, which ends at a witness. A value of 0 at
// the random point proves nothing.
class LeakFinder {
 public:
  LeakFinder(const BitQuestion& question, const Levels& levels, Meter& meter)
      : question_(question),
        levels_(levels),
        relation_(relation_of(question, levels, smallest_value(), meter)),
        asked_(diagram_of(question, question.is_valid(Part::asked), levels, meter)),
        parts_(levels.of_variable.size() + levels.of_root.size(), Part::known) {
    for (size_t index = 0; index < question.variables.size(); ++index)
      parts_[levels.of_variable[index]] = question.variables[index].part;
    if (!differs_at_random(0)) sorted_ = with_sorted_masks(relation_, parts_, meter);
  }

  // What the cost of `run` grows with.
  size_t size() const { return sorted_ ? sorted_->nodes.size() : 0; }

  std::optional<BitLeak> run(Meter& meter) {
    if (sorted_ && has_equal_moments(*sorted_, asked_, parts_, meter)) return std::nullopt;
    constexpr size_t most_tries = 8;
    for (size_t attempt = 0; attempt < most_tries; ++attempt) {
      if (differs_at_random(attempt)) return witness();
    }
    throw MachineError("internal error: a diagram shows a leak and has no witness; please report this gadget");
  }

 private:
  // Of a question with one root.
  std::vector<bool> smallest_value() const { return {is_negated(question_.digits[0])}; }

  bool differs() const {
    throw_if_stopped();
    std::vector<u64> lowest = weights_;
    for (size_t level = 0; level < parts_.size(); ++level) {
      if (parts_[level] == Part::asked) lowest[level] = 0;
    }
    const u64 valid = asked_.probabilities(field_, weights_)[asked_.root];
    return relation_.probabilities(field_, weights_)[relation_.root] !=
           field_.product(valid, relation_.probabilities(field_, lowest)[relation_.root]);
  }

  bool differs_at_random(size_t seed) {
    field_ = PrimeField::nth(seed);
    std::mt19937_64 random(seed);
    weights_.clear();
    for (const Part part : parts_) weights_.push_back(part == Part::mask ? field_.one_half() : random() % field_.prime);
    return differs();
  }

  // Pins literals of levels, each to false if the difference then remains. Many literals are tried together first,
  // since most bits of a wide witness are false.
  void pin(std::span<const Literal> literals) {
    const std::vector<u64> before = weights_;
    for (const Literal literal : literals) weights_[gate_of(literal)] = is_negated(literal) ? 1 : 0;
    if (differs()) return;
    if (literals.size() == 1) {
      weights_[gate_of(literals[0])] ^= 1;
      return;
    }
    weights_ = before;
    pin(literals.first(literals.size() / 2));
    pin(literals.subspan(literals.size() / 2));
  }

  // The first asked inputs that differ from the lowest, and then the smallest value, as an enumeration gives them.
  BitLeak witness() {
    std::vector<u32> masks;
    std::vector<Literal> asked;
    std::vector<Literal> seen;
    for (const Literal digit : levels_.of_root.empty() ? std::span<const Literal>() : question_.digits)
      seen.push_back(negated(literal_of(levels_.of_root[gate_of(digit)]), is_negated(digit)));
    for (const u32 variable : question_.from_the_top()) {
      const u32 level = levels_.of_variable[variable];
      parts_[level] == Part::mask ? masks.push_back(level)
                                  : (parts_[level] == Part::asked ? asked : seen).push_back(literal_of(level));
    }
    pin(asked);
    pin(seen);
    std::array<Pins, 2> sides{Pins(parts_.size()), Pins(parts_.size())};
    for (size_t level = 0; level < parts_.size(); ++level) {
      if (parts_[level] == Part::mask) continue;
      sides[0][level] = parts_[level] == Part::known && weights_[level] == 1;
      sides[1][level] = weights_[level] == 1;
    }
    BitLeak leak{.value = levels_.of_root.empty() ? smallest_value() : valuation_of(sides[0], levels_.of_root),
                 .counts = {relation_.count(sides[0]), relation_.count(sides[1])}};
    relation_.pin_lowest(masks, sides[leak.counts[0] != 0 ? 0 : 1]);
    leak.sides = {valuation_of(sides[0], levels_.of_variable), valuation_of(sides[1], levels_.of_variable)};
    return leak;
  }

  const BitQuestion& question_;
  Levels levels_;
  PlainDiagram relation_;
  PlainDiagram asked_;
  std::optional<PlainDiagram> sorted_;  // unless the question is known to leak
  std::vector<Part> parts_;             // by level
  PrimeField field_{};
  std::vector<u64> weights_;  // by level
};

}  // namespace

// The moments cost up to the square of a relation's width, so the remaining budget goes to the moments of the smallest
// relation.
std::optional<BitLeak> leak_by_diagram(const BitQuestion& question, Meter& meter) {
  std::optional<BitLeak> leak;
  std::optional<LeakFinder> smallest;
  const auto attempt = [&](const Levels& levels, Meter& own) {
    LeakFinder finder(question, levels, own);
    if (smallest && smallest->size() <= finder.size()) return false;
    leak = smallest.emplace(std::move(finder)).run(own);
    return true;
  };
  Meter building = meter.share(0.6);
  // One bit needs no variable: the count of its ones follows from the count of its zeros.
  try_orders(question, question.roots.size() > 1, building, attempt, [&] {
    if (!smallest) return false;
    try {
      Meter counting = meter.share(0.5);
      leak = smallest->run(counting);
      return true;
    } catch (const Exhausted&) {
      return false;
    }
  });
  return leak;
}

BigInt count_by_diagram(const BitQuestion& condition, Meter& meter) {
  BigInt count;
  try_orders(condition, false, meter, [&](const Levels& levels, Meter& own) {
    count = diagram_of(condition, condition.roots[0], levels, own).count(Pins(condition.variables.size()));
    return true;
  });
  return count;
}

std::optional<Valuation> first_point_by_diagram(const BitQuestion& question, const std::vector<bool>& value,
                                                Meter& meter) {
  std::optional<Valuation> first;
  try_orders(question, false, meter, [&](const Levels& levels, Meter& own) {
    std::vector<u32> sequence;
    for (const u32 variable : question.from_the_top()) sequence.push_back(levels.of_variable[variable]);
    Pins pins(sequence.size());
    if (relation_of(question, levels, value, own).pin_lowest(sequence, pins))
      first = valuation_of(pins, levels.of_variable);
    return true;
  });
  return first;
}

}  // namespace vgpu
