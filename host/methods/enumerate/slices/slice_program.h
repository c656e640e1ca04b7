// Gates as a loop over look-up tables of up to three inputs.
//
// The mask bits that most gates read lie across the bits of a word. Those that the fewest read count an inner loop, and
// all that does not read them is computed before it. The rest count the passes.
#pragma once

#include "methods/enumerate/slices/slicing.h"

namespace vgpu {

struct SliceTarget {
  u32 lane_bits = 0;     // a word has 2^lane_bits points
  u32 table_inputs = 2;  // 2 or 3
  u32 least_inner_bits = 0;
};

struct SliceProgram {
  static constexpr u32 most_inner_bits = 6;

  struct Step {
    enum class Kind : u8 {
      secret,  // the slicing's variable `index`
      lane,    // these three are bit `index` of their count
      pass,
      inner,
      table,  // bit i of `index` is the result where operand k is bit k of i. It is 0 where all are
    };

    Kind kind = Kind::table;
    u32 index = 0;
    u32 operand_count = 0;
    std::array<u32, 3> operands{};  // earlier steps

    std::span<const u32> used_operands() const { return {operands.data(), operand_count}; }
  };

  SliceProgram(const Slicing& slicing, Span chosen_counters, const SliceTarget& target);

  // From how many points of one secret have set a counter's step, to how many masks it counts.
  u64 count_of(size_t counter, u64 ones) const;

  // For each word that is counted.
  double steps_of_a_word() const;

  std::vector<Step> steps;        // the first is the constant 0
  size_t first_inner = 0;         // the steps from here on are in the inner loop
  std::vector<Literal> counters;  // of steps
  u32 lane_bits = 0;
  u32 inner_bits = 0;
  u32 pass_bits = 0;
  u32 spare_bits = 0;  // of the lanes, where the masks have too few
  u64 repeats = 1;
};

}  // namespace vgpu
