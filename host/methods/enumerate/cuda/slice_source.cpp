#include <set>

#include "methods/enumerate/cuda/kernel_source.h"

namespace vgpu {
namespace {

using SliceStep = SliceProgram::Step;

std::string slice_expression(const Slicing& slicing, const SliceStep& step) {
  constexpr u32 lane_patterns[] = {0xAAAAAAAA, 0xCCCCCCCC, 0xF0F0F0F0, 0xFF00FF00, 0xFFFF0000};
  const auto [a, b, c] = step.operands;
  switch (step.kind) {
    case SliceStep::Kind::secret: {
      const Slicing::Variable& variable = slicing.variables[step.index];
      return fmt::format("spread(secret / {}ull % {}ull, {})", variable.stride, variable.size, variable.bit);
    }
    case SliceStep::Kind::lane:
      return fmt::format("{}u", lane_patterns[step.index]);
    case SliceStep::Kind::pass:
      return fmt::format("spread(pass, {})", step.index);
    case SliceStep::Kind::inner:
      return fmt::format("spread(round, {})", step.index);
    default:
      return step.operand_count == 0 ? "0" : fmt::format("look_up_bits<{}>(s{}, s{}, s{})", step.index, a, b, c);
  }
}

// What is computed before the loop and read in it takes a register all the while.
size_t values_kept_for_the_loop(const SliceProgram& program) {
  std::set<u32> kept;
  for (const SliceStep& step : std::span(program.steps).subspan(program.first_inner)) {
    for (const u32 operand : step.used_operands()) {
      if (operand < program.first_inner) kept.insert(operand);
    }
  }
  return kept.size();
}

}  // namespace

std::string pass_function(const Slicing& slicing, const SliceProgram& program) {
  constexpr size_t most_kept_values = 128;
  const bool has_room = values_kept_for_the_loop(program) <= most_kept_values;
  std::array<std::string, 2> parts;  // before the loop, and in it
  for (size_t index = 0; index < program.steps.size(); ++index) {
    const SliceStep& step = program.steps[index];
    const bool is_inner = index >= program.first_inner || (!has_room && step.operand_count != 0);
    parts[is_inner ? 1 : 0] += fmt::format("  const u32 s{} = {};\n", index, slice_expression(slicing, step));
  }
  for (size_t counter = 0; counter < program.counters.size(); ++counter)
    parts[1] += fmt::format("  counts[{}] += __popc(s{});\n", counter, gate_of(program.counters[counter]));
  return fmt::format(
      "__device__ __forceinline__ void count_pass(u64 secret, u64 pass, u32 (&counts)[counters]) {{\n{}"
      "#pragma unroll 1\nfor (u32 round = 0; round < {}; ++round) {{\n{}}}\n}}\n",
      parts[0], 1 << program.inner_bits, parts[1]);
}

}  // namespace vgpu
