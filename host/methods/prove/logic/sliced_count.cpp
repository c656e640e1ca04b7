#include "methods/prove/logic/sliced_count.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "methods/tally/costs.h"

namespace vgpu {
namespace {

constexpr size_t block_words = 32;
constexpr size_t block_bits = 11;  // so many variables change within a block

using Block = std::array<u64, block_words>;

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
  struct Step {
    bool is_xor;
    u32 result;
    std::array<Literal, 2> operands;  // of slots
  };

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
      Step& step = steps.emplace_back(Step{logic[id].kind == Logic::Kind::parity, slot_of[id] = unused.back()});
      unused.pop_back();
      for (size_t which = 0; const Literal operand : logic[id].operands) {
        const GateId read = gate_of(operand);
        step.operands[which++] = negated(literal_of(slot_of[read]), is_negated(operand));
        if (last_reader[read] == id && logic[read].has_operands()) unused.push_back(slot_of[read]);
      }
    }
    root = slot_of[cone.back()];
  }

  std::vector<Step> steps;
  u32 slots = 0;  // the variables come first
  u32 root = 0;
};

void run_step(const Schedule::Step& step, std::vector<Block>& slots) {
  const auto [a, b] = step.operands;
  u64* __restrict const result = slots[step.result].data();
  const Block& left = slots[gate_of(a)];
  const Block& right = slots[gate_of(b)];
  const u64 flip_left = is_negated(a) ? ~u64{0} : 0;
  const u64 flip_right = is_negated(b) ? ~u64{0} : 0;
  if (step.is_xor) {
    for (size_t word = 0; word < block_words; ++word) result[word] = left[word] ^ right[word];
  } else {
    for (size_t word = 0; word < block_words; ++word)
      result[word] = (left[word] ^ flip_left) & (right[word] ^ flip_right);
  }
}

}  // namespace

double cost_of_sliced_count(const BitQuestion& condition) {
  const std::vector<GateId> cone = condition.logic.cone(condition.roots);
  const size_t outer = std::max(variables_in(condition.logic, cone), block_bits) - block_bits;
  return std::ldexp(cost::sliced_gate * static_cast<double>(cone.size()), static_cast<int>(outer));
}

BigInt sliced_count(const BitQuestion& condition, Meter& meter) {
  const BigInt all = BigInt::power_of_two(condition.variables.size());
  const Literal root = condition.roots[0];
  if (gate_of(root) == 0) return root == always ? all : 0;
  if (cost_of_sliced_count(condition) > meter.left()) throw Exhausted();
  const std::vector<GateId> cone = condition.logic.cone(condition.roots);
  const size_t variables = variables_in(condition.logic, cone);
  const size_t evaluated = std::max(variables, block_bits);
  const Schedule schedule(condition.logic, cone);
  meter.hold(static_cast<double>(schedule.slots * sizeof(Block)));
  std::vector<Block> slots(schedule.slots);
  u128 ones = 0;
  for (u64 block = 0; block >> (evaluated - block_bits) == 0; ++block) {
    meter.spend(cost::sliced_gate * static_cast<double>(cone.size()));
    const size_t changed = block == 0 ? variables : block_bits + std::countr_zero(block) + 1;
    for (size_t variable = block == 0 ? 0 : block_bits; variable < changed; ++variable)
      slots[variable] = pattern_of(variable, block);
    for (const Schedule::Step& step : schedule.steps) run_step(step, slots);
    for (const u64 word : slots[schedule.root]) ones += std::popcount(word);
  }
  const BigInt count = BigInt(ones) * all >> evaluated;
  return is_negated(root) ? all - count : count;
}

}  // namespace vgpu
