// Writes a cone of gates for kernels/slices.cuh: as code, or where that would take long to compile, as data.
#include <algorithm>
#include <set>

#include "methods/enumerate/cuda/kernel_source.h"
#include "methods/tally/costs.h"
#include "support/text.h"

namespace vgpu {
namespace {

using SliceStep = SliceProgram::Step;

constexpr u32 slot_bits = 14;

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

// The steps before the loop and in it. A value takes a slot, which is a register in code, until its last reader.
struct SliceLayout {
  SliceLayout(const SliceProgram& program, std::vector<u32> before, std::vector<u32> within)
      : parts{std::move(before), std::move(within)}, slot_of(program.steps.size()) {
    std::vector<u32> readers(program.steps.size());
    for (const SliceStep& step : program.steps) {
      for (const u32 operand : step.used_operands()) ++readers[operand];
    }
    for (const Literal counter : program.counters) ++readers[gate_of(counter)];
    ++readers[0];
    std::vector<bool> is_outer(program.steps.size());
    std::vector<u32> free;
    for (const bool is_inner : {false, true}) {
      for (const u32 index : parts[is_inner]) {
        // What the loop reads from before it must last through all its rounds.
        for (const u32 operand : program.steps[index].used_operands()) {
          if (!(is_inner && is_outer[operand]) && --readers[operand] == 0) free.push_back(slot_of[operand]);
        }
        if (free.empty()) free.push_back(slots++);
        slot_of[index] = free.back();
        free.pop_back();
        is_outer[index] = !is_inner;
      }
    }
  }

  std::array<std::vector<u32>, 2> parts;
  std::vector<u32> slot_of;  // by step
  u32 slots = 0;
};

// Of the steps that are ready, each next one is the last reader of the most values. Among equals the order stays.
std::vector<u32> with_few_live_values(const SliceProgram& program, std::vector<u32> steps) {
  std::vector<u32> readers(program.steps.size());
  std::vector<bool> is_waiting(program.steps.size());
  for (const u32 index : steps) {
    is_waiting[index] = true;
    for (const u32 operand : program.steps[index].used_operands()) ++readers[operand];
  }
  const auto gain_of = [&](u32 index) -> i64 {
    const auto operands = program.steps[index].used_operands();
    if (std::ranges::any_of(operands, [&](u32 operand) { return is_waiting[operand]; })) return -1;
    return std::ranges::count_if(operands, [&](u32 operand) { return readers[operand] == 1; });
  };
  for (auto next = steps.begin(); next != steps.end(); ++next) {
    const auto best = std::ranges::max_element(next, steps.end(), {}, gain_of);
    std::rotate(next, best, best + 1);
    is_waiting[*next] = false;
    for (const u32 operand : program.steps[*next].used_operands()) --readers[operand];
  }
  return steps;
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

SliceLayout layout_of(const SliceProgram& program) {
  constexpr size_t most_kept_values = 128;
  constexpr u32 few_slots = 96;
  const bool has_room =
      program.steps.size() > cost::most_tables_as_code || values_kept_for_the_loop(program) <= most_kept_values;
  std::array<std::vector<u32>, 2> parts;
  for (u32 index = 0; index < program.steps.size(); ++index)
    parts[index >= program.first_inner || (!has_room && program.steps[index].operand_count != 0)].push_back(index);
  SliceLayout given(program, parts[0], parts[1]);
  if (given.slots <= few_slots || program.steps.size() > cost::most_tables_as_code) return given;
  SliceLayout reordered(program, with_few_live_values(program, parts[0]), with_few_live_values(program, parts[1]));
  return reordered.slots < given.slots ? reordered : given;
}

std::string pass_function(const SliceProgram& program, const std::array<std::string, 2>& parts) {
  return fmt::format(
      "__device__ __forceinline__ void count_pass(u64 secret, u64 pass, u32 (&counts)[counters]) {{\n{}"
      "#pragma unroll 1\nfor (u32 round = 0; round < {}; ++round) {{\n{}}}\n}}\n",
      parts[0], 1 << program.inner_bits, parts[1]);
}

std::string as_code(const Slicing& slicing, const SliceProgram& program, const SliceLayout& layout) {
  std::array<std::string, 2> parts;
  for (size_t part = 0; part < 2; ++part) {
    for (const u32 index : layout.parts[part])
      parts[part] += fmt::format("  const u32 s{} = {};\n", index, slice_expression(slicing, program.steps[index]));
  }
  for (size_t counter = 0; counter < program.counters.size(); ++counter)
    parts[1] += fmt::format("  counts[{}] += __popc(s{});\n", counter, gate_of(program.counters[counter]));
  return pass_function(program, parts);
}

// Only the variables are code. Each stretch of gates between two of them is one call of run_gates.
std::string as_data(const Slicing& slicing, const SliceProgram& program, const SliceLayout& layout) {
  std::array<std::string, 2> parts{fmt::format("  u32 values[{}];\n", layout.slots)};
  std::vector<std::string> gates;
  size_t begun = 0;
  for (size_t part = 0; part < 2; ++part) {
    const auto end_stretch = [&] {
      if (begun != gates.size())
        parts[part] +=
            fmt::format("  run_gates<{}>(gates + {}, {}, values);\n", slot_bits, begun, gates.size() - begun);
      begun = gates.size();
    };
    for (const u32 index : layout.parts[part]) {
      const SliceStep& step = program.steps[index];
      if (step.operand_count == 0) {
        end_stretch();
        parts[part] += fmt::format("  values[{}] = {};\n", layout.slot_of[index], slice_expression(slicing, step));
        continue;
      }
      u64 word = step.index;
      for (const u32 own : {index, step.operands[2], step.operands[1], step.operands[0]})
        word = word << slot_bits | layout.slot_of[own];
      gates.push_back(fmt::format("{:#x}ull", word));
    }
    end_stretch();
  }
  for (size_t counter = 0; counter < program.counters.size(); ++counter)
    parts[1] += fmt::format("  counts[{}] += __popc(values[{}]);\n", counter,
                            layout.slot_of[gate_of(program.counters[counter])]);
  return fmt::format("__device__ const u64 gates[] = {{\n{}}};\n", join(gates, ",\n")) + pass_function(program, parts);
}

bool goes_as_data(const SliceProgram& program, const SliceLayout& layout) {
  return program.steps.size() > cost::most_tables_as_code && layout.slots <= 1U << slot_bits;
}

}  // namespace

// A multiprocessor has 256 registers for each thread of one block. Left alone, ptxas may spill to fit eight blocks.
SliceSource slice_source(const Slicing& slicing, const SliceProgram& program) {
  constexpr size_t other_registers = 24;
  const SliceLayout layout = layout_of(program);
  if (goes_as_data(program, layout)) return {as_data(slicing, program, layout), 2};
  return {as_code(slicing, program, layout),
          std::clamp<size_t>(256 / (layout.slots + program.counters.size() + other_registers), 1, 4)};
}

}  // namespace vgpu
