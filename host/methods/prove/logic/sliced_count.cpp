#include "methods/prove/logic/sliced_count.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "methods/prove/logic/block_steps.h"
#include "methods/prove/logic/factors.h"
#include "methods/tally/costs.h"

namespace vgpu {
namespace {

constexpr size_t block_bits = 11;  // so many variables change within a block

size_t variables_in(const Logic& logic, const std::vector<GateId>& cone) {
  return std::ranges::count_if(cone, [&](GateId id) { return !logic[id].has_operands(); });
}

Block pattern_of(size_t variable, u64 block) {
  constexpr u64 within_word[] = {0xAAAAAAAAAAAAAAAA, 0xCCCCCCCCCCCCCCCC, 0xF0F0F0F0F0F0F0F0,
                                 0xFF00FF00FF00FF00, 0xFFFF0000FFFF0000, 0xFFFFFFFF00000000};
  Block pattern{};
  for (size_t word = 0; word < block_words; ++word)
    pattern[word] = variable < 6 ? within_word[variable] : -((block * block_words + word) >> (variable - 6) & 1);
  return pattern;
}

// A slot is used again after its gate's last reader, so that the values stay in the first cache.
struct Schedule {
  Schedule(const Logic& logic, const std::vector<GateId>& cone) {
    std::vector<GateId> last_reader(logic.size());
    std::vector<u32> slot_of(logic.size());
    for (const GateId id : cone) {
      if (!logic[id].has_operands()) slot_of[id] = slots++;
      if (!logic[id].has_operands()) continue;
      for (const Literal operand : logic[id].operands) last_reader[gate_of(operand)] = id;
    }
    std::vector<u32> unused;
    for (const GateId id : cone) {
      if (!logic[id].has_operands()) continue;
      if (unused.empty()) unused.push_back(slots++);
      BlockStep& step =
          steps.emplace_back(BlockStep{logic[id].kind == Logic::Kind::parity, slot_of[id] = unused.back()});
      unused.pop_back();
      for (size_t which = 0; const Literal operand : logic[id].operands) {
        const GateId read = gate_of(operand);
        step.operands[which++] = negated(literal_of(slot_of[read]), is_negated(operand));
        if (last_reader[read] == id && logic[read].has_operands()) unused.push_back(slot_of[read]);
      }
    }
    root = slot_of[cone.back()];
  }

  std::vector<BlockStep> steps;
  u32 slots = 0;  // the variables come first
  u32 root = 0;
};

double cost_of_factors(const Logic& logic, const std::vector<Literal>& factors) {
  double total = 0;
  for (const Literal factor : factors) {
    const std::vector<GateId> cone = logic.cone({&factor, 1});
    total += cost_of_slices(cone.size(), variables_in(logic, cone));
  }
  return total;
}

// The share of `all` points at which the root is set.
BigInt share_where_set(const BigInt& all, const Logic& logic, Literal root, Meter& meter) {
  if (root == never) return 0;
  const std::vector<GateId> cone = logic.cone({&root, 1});
  const size_t variables = variables_in(logic, cone);
  const size_t evaluated = std::max(variables, block_bits);
  const Schedule schedule(logic, cone);
  meter.hold(static_cast<double>(schedule.slots * sizeof(Block)));
  std::vector<Block> slots(schedule.slots);
  u128 ones = 0;
  for (u64 block = 0; block >> (evaluated - block_bits) == 0; ++block) {
    meter.spend(cost::sliced_gate * static_cast<double>(cone.size()));
    const size_t changed = block == 0 ? variables : block_bits + std::countr_zero(block) + 1;
    for (size_t variable = block == 0 ? 0 : block_bits; variable < changed; ++variable)
      slots[variable] = pattern_of(variable, block);
    run_block_steps(schedule.steps, slots.data());
    for (const u64 word : slots[schedule.root]) ones += std::popcount(word);
  }
  const BigInt count = BigInt(ones) * all >> evaluated;
  return is_negated(root) ? all - count : count;
}

}  // namespace

double cost_of_slices(size_t gates, size_t variables) {
  const size_t outer = std::max(variables, block_bits) - block_bits;
  return std::ldexp(cost::sliced_gate * static_cast<double>(gates), static_cast<int>(outer));
}

std::optional<BigInt> sliced_count(const BitQuestion& condition, double most_cost, Meter& meter) {
  Logic logic = condition.logic;
  const std::vector<Literal> factors = independent_factors(logic, condition.roots[0]);
  if (cost_of_factors(logic, factors) > most_cost) return std::nullopt;
  BigInt count = BigInt::power_of_two(condition.variables.size());
  for (const Literal factor : factors) count = share_where_set(count, logic, factor, meter);
  return count;
}

}  // namespace vgpu
