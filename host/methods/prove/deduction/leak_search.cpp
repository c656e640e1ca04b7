#include "methods/prove/deduction/leak_search.h"

#include <algorithm>
#include <bit>

#include "methods/prove/diagrams/decisions.h"
#include "methods/prove/logic/sliced_count.h"
#include "methods/tally/costs.h"
#include "support/random.h"

namespace vgpu {
namespace {

enum class Pick : u8 { lowest, second, middle, highest, any };

struct Trial {
  Pick asked;
  Pick known;
  Pick masks;  // that give the value to count
};

// Each compares with the lowest asked inputs. After these, all are at random.
constexpr Trial first_trials[] = {{Pick::second, Pick::second, Pick::any},  {Pick::any, Pick::any, Pick::any},
                                  {Pick::highest, Pick::any, Pick::lowest}, {Pick::middle, Pick::lowest, Pick::any},
                                  {Pick::any, Pick::second, Pick::lowest},  {Pick::highest, Pick::highest, Pick::any}};

class Search {
 public:
  Search(const BitQuestion& question, Meter& meter)
      : question_(question),
        meter_(meter),
        cost_to_pin_(cost::folded_gate * static_cast<double>(question.logic.size()) +
                     cost::copied_gate * static_cast<double>(question.masked_gates())) {}

  std::optional<FoundLeak> run() {
    constexpr size_t most_trials = 24;
    for (size_t index = 0; index < most_trials; ++index) {
      const bool is_random = index >= std::size(first_trials);
      BitLeak leak = attempt(is_random ? Trial{Pick::any, Pick::any, Pick::any} : first_trials[index], is_random);
      if (leak.counts[0] != leak.counts[1]) return FoundLeak{std::move(leak), counter_};
    }
    return std::nullopt;
  }

  std::optional<FoundLeak> run_at(BitLeak leak) {
    leak.counts = {count(leak.value, leak.sides[0]), count(leak.value, leak.sides[1])};
    return leak.counts[0] != leak.counts[1] ? std::optional(FoundLeak{std::move(leak), counter_}) : std::nullopt;
  }

 private:
  void set(Valuation& valuation, Part part, Pick pick) {
    question_.set(valuation, part, [&](const BigInt& size) -> BigInt {
      const BigInt picks[] = {0, 1, size / 2, size - 1, random_below(random_, size)};
      return picks[static_cast<u8>(pick)];
    });
  }

  BitLeak attempt(const Trial& trial, bool seeks_a_change) {
    BitLeak leak{{Valuation(question_.variables.size())}};
    auto& [lowest, other] = leak.sides;
    set(lowest, Part::known, trial.known);
    set(lowest, Part::mask, trial.masks);
    other = lowest;
    set(other, Part::asked, trial.asked);
    leak.value = question_.roots_at(lowest);
    if (seeks_a_change && question_.roots_at(other) == leak.value) change_the_value(leak.value, other);
    leak.counts = {count_at_lowest(leak.value, lowest), count(leak.value, other)};
    return leak;
  }

  // A correction that few secrets need leaks only at those. So this looks for asked inputs that change the value under
  // the same masks, 64 at a time. All trials together may spend a quarter of the budget on that.
  void change_the_value(const std::vector<bool>& value, Valuation& valuation) {
    constexpr size_t most_batches = 64;
    const double cost_of_a_batch = cost::folded_gate * static_cast<double>(question_.logic.size()) +
                                   64 * cost::copied_gate * static_cast<double>(valuation.size());
    for (size_t batch = 0; batch < most_batches && (spare_for_changes_ -= cost_of_a_batch) > 0; ++batch) {
      meter_.spend(cost_of_a_batch);
      std::vector<Valuation> points(64, valuation);
      std::vector<u64> variables(valuation.size());
      for (size_t lane = 0; lane < points.size(); ++lane) {
        set(points[lane], Part::asked, Pick::any);
        for (size_t index = 0; index < variables.size(); ++index) variables[index] |= u64{points[lane][index]} << lane;
      }
      const std::vector<u64> gates = question_.logic.evaluate(variables);
      u64 changed = 0;
      for (size_t root = 0; root < value.size(); ++root)
        changed |= value_of(gates, negated(question_.roots[root], value[root]));
      if (changed == 0) continue;
      valuation = points[std::countr_zero(changed)];
      return;
    }
  }

  BigInt count_at_lowest(const std::vector<bool>& value, Valuation valuation) {
    set(valuation, Part::mask, Pick::lowest);
    const auto [entry, is_new] = at_lowest_.try_emplace({value, valuation});
    if (is_new) entry->second = count(value, valuation);
    if (is_new && value.size() == 1)
      at_lowest_[{{!value[0]}, valuation}] = question_.tuples(Part::mask) - entry->second;
    return entry->second;
  }

  BigInt count(const std::vector<bool>& value, const Valuation& valuation) {
    meter_.spend(cost_to_pin_);
    const BitQuestion condition = question_.giving(value, valuation);
    if (const auto count = sliced_count(condition, meter_.left() / 2, meter_)) return *count;
    counter_ = Counter::diagram;
    Meter share = meter_.share(0.4);
    return count_by_diagram(condition, share);
  }

  const BitQuestion& question_;
  Meter& meter_;
  double cost_to_pin_;
  double spare_for_changes_ = meter_.left() / 4;
  std::mt19937_64 random_;
  std::map<std::pair<std::vector<bool>, Valuation>, BigInt> at_lowest_;
  Counter counter_ = Counter::sliced;
};

}  // namespace

double cost_of_a_count(const BitQuestion& question) {
  const auto pinned = std::ranges::count_if(question.roots, [&](Literal root) {
    const Logic::Gate& gate = question.logic[gate_of(root)];
    return gate.kind == Logic::Kind::variable && question.variables[gate.variable()].part == Part::mask;
  });
  return cost_of_slices(question.masked_gates(), question.bits(Part::mask) - pinned);
}

std::optional<FoundLeak> leak_by_search(const BitQuestion& question, Meter& meter) {
  return Search(question, meter).run();
}

std::optional<FoundLeak> leak_at(const BitQuestion& question, BitLeak lead, Meter& meter) {
  return Search(question, meter).run_at(std::move(lead));
}

}  // namespace vgpu
