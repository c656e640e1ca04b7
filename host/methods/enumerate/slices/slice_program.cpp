#include "methods/enumerate/slices/slice_program.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "methods/enumerate/slices/tables.h"

namespace vgpu {
namespace {

using Step = SliceProgram::Step;

class Scheduler {
 public:
  Scheduler(const Slicing& slicing, std::span<const Literal> roots, const SliceTarget& target, SliceProgram& program)
      : slicing_(slicing),
        logic_(slicing.logic),
        program_(program),
        cuts_(best_cuts(logic_, roots, target.table_inputs)),
        reads_(logic_.size()),
        step_of_(logic_.size(), no_literal) {
    std::vector<bool> is_kept(logic_.size());
    for (const Literal root : roots) is_kept[gate_of(root)] = true;
    for (GateId id = logic_.size(); --id > 0;) {
      for (const GateId leaf : cuts_[id].used_leaves()) is_kept[leaf] = is_kept[leaf] || is_kept[id];
    }
    for (GateId id = 1, next_bit = 0; id < logic_.size(); ++id) {
      if (!logic_[id].has_operands() && slicing.variables[logic_[id].variable()].is_mask)
        reads_[id] = u64{1} << next_bit++;
      for (const GateId leaf : cuts_[id].used_leaves()) reads_[id] |= reads_[leaf];
      if (is_kept[id]) kept_.push_back(id);
    }
    give_roles(target);
    // The gates are in the order of Logic::walk, which keeps few values alive.
    program.steps.push_back({.operand_count = 0});
    step_of_[0] = never;
    for (const bool is_inner : {false, true}) {
      if (is_inner) program.first_inner = program.steps.size();
      for (const GateId id : kept_) {
        if (((reads_[id] & inner_) != 0) == is_inner) add(id);
      }
    }
    for (const Literal root : roots) program.counters.push_back(negated(step_of_[gate_of(root)], is_negated(root)));
  }

 private:
  size_t readers_of(u64 mask_bits) const {
    return std::ranges::count_if(kept_, [&](GateId id) { return (reads_[id] & mask_bits) != 0; });
  }

  void give_roles(const SliceTarget& target) {
    constexpr double steps_to_start_a_pass = 120;
    const u32 bits = slicing_.mask_bits;
    std::vector<std::pair<size_t, u32>> by_readers;
    for (u32 bit = 0; bit < bits; ++bit) by_readers.emplace_back(readers_of(u64{1} << bit), bit);
    std::ranges::sort(by_readers);
    program_.lane_bits = target.lane_bits;
    program_.spare_bits = target.lane_bits - std::min(bits, target.lane_bits);
    const u32 counted = bits + program_.spare_bits - target.lane_bits;
    const u32 most = std::min(counted, SliceProgram::most_inner_bits);
    double least_cost = 1e300;
    u64 chosen = 0;
    for (u32 count = 0; count <= most; ++count) {
      if (count != 0) chosen |= u64{1} << by_readers[count - 1].second;
      const auto inner = static_cast<double>(readers_of(chosen));
      const double cost = inner + (static_cast<double>(kept_.size()) - inner + steps_to_start_a_pass) / (1 << count);
      if (count >= std::min(most, target.least_inner_bits) && cost < least_cost)
        std::tie(least_cost, inner_, program_.inner_bits) = std::tuple(cost, chosen, count);
    }
    program_.pass_bits = counted - program_.inner_bits;
    roles_.resize(bits);
    for (u32 rank = 0; rank < bits; ++rank) {
      roles_[by_readers[rank].second] = rank < program_.inner_bits ? Step{Step::Kind::inner, rank}
                                        : rank < counted           ? Step{Step::Kind::pass, rank - program_.inner_bits}
                                                                   : Step{Step::Kind::lane, rank - counted};
    }
  }

  // A table that would be 1 where its operands are 0 is negated, and so are its readers' operands.
  void add(GateId id) {
    Step step;
    bool negates = false;
    if (!logic_[id].has_operands()) {
      step = reads_[id] != 0 ? roles_[std::countr_zero(reads_[id])] : Step{Step::Kind::secret, logic_[id].variable()};
    } else {
      u32 flips = 0;
      for (const GateId leaf : cuts_[id].used_leaves()) {
        flips |= (is_negated(step_of_[leaf]) ? 1U : 0U) << step.operand_count;
        step.operands[step.operand_count++] = gate_of(step_of_[leaf]);
      }
      negates = (cuts_[id].table >> flips & 1) != 0;
      for (u32 row = 0; row < 8; ++row)
        step.index |= ((cuts_[id].table >> (row ^ flips) & 1U) ^ (negates ? 1U : 0U)) << row;
    }
    step_of_[id] = negated(literal_of(program_.steps.size()), negates);
    program_.steps.push_back(step);
  }

  const Slicing& slicing_;
  const Logic& logic_;
  SliceProgram& program_;
  std::vector<LookUpTable> cuts_;
  std::vector<u64> reads_;  // by gate, the mask bits
  std::vector<GateId> kept_;
  std::vector<Literal> step_of_;
  std::vector<Step> roles_;  // by mask bit
  u64 inner_ = 0;
};

}  // namespace

SliceProgram::SliceProgram(const Slicing& slicing, Span chosen_counters, const SliceTarget& target)
    : repeats(slicing.repeats) {
  const Scheduler scheduler(slicing, std::span(slicing.counters).subspan(chosen_counters.begin, chosen_counters.size()),
                            target, *this);
}

u64 SliceProgram::count_of(size_t counter, u64 ones) const {
  const u64 all = u64{1} << (lane_bits + inner_bits + pass_bits);
  return ((is_negated(counters[counter]) ? all - ones : ones) >> spare_bits) * repeats;
}

double SliceProgram::steps_of_a_word() const {
  return static_cast<double>(steps.size() - first_inner + 3 * counters.size()) +
         static_cast<double>(first_inner) / (1 << inner_bits);
}

}  // namespace vgpu
