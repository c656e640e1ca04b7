#include "methods/enumerate/cuda/kernel_source.h"

#include <algorithm>
#include <map>

#include "support/text.h"

namespace vgpu {
namespace {

std::string kernel_file(std::string_view name) {
  static const std::map<std::string_view, std::string_view> files = {
#include "embedded/kernels.inc"
  };
  std::string text(files.at(name));
  constexpr std::string_view pragma = "#pragma once";
  if (const size_t at = text.find(pragma); at != std::string::npos) text.erase(at, pragma.size());
  return text;
}

// In each pattern {0} to {2} are the operands and {3} is the width.
std::string expression(const Program& program, const Instruction& instruction) {
  using enum Opcode;
  static const std::map<Opcode, std::string_view> patterns = {{resize, "{0}"},
                                                              {popcount, "count_ones({0})"},
                                                              {add, "{0} + {1}"},
                                                              {subtract, "{0} - {1}"},
                                                              {multiply, "{0} * {1}"},
                                                              {multiply_high, "multiply_high({0}, {1})"},
                                                              {divide, "{0} / {1}"},
                                                              {bit_and, "{0} & {1}"},
                                                              {bit_or, "{0} | {1}"},
                                                              {bit_xor, "{0} ^ {1}"},
                                                              {shift_left, "{0} << u32({1})"},
                                                              {shift_right, "{0} >> u32({1})"},
                                                              {shift_right_signed, "i{3}({0}) >> u32({1})"},
                                                              {less, "{0} < {1}"},
                                                              {less_signed, "i{3}({0}) < i{3}({1})"},
                                                              {equal, "{0} == {1}"},
                                                              {min, "smaller({0}, {1})"},
                                                              {min_signed, "smaller<i{3}>({0}, {1})"},
                                                              {max, "larger({0}, {1})"},
                                                              {max_signed, "larger<i{3}>({0}, {1})"},
                                                              {select, "{0} != 0 ? {1} : {2}"}};
  const auto [a, b, c] = instruction.operands;
  const auto low = static_cast<u64>(instruction.immediate);
  switch (instruction.opcode) {
    case constant:
      if (instruction.bits < 128) return fmt::format("{}ull", low);
      return fmt::format("u128({}ull) << 64 | {}ull", static_cast<u64>(instruction.immediate >> 64), low);
    case input:
      return low == secret_index ? "secret" : low == row_index ? "row" : "lane";
    case resize_signed:
      return fmt::format("i{}(v{})", program[a].bits, a);
    case lookup:
      return fmt::format("look_up(tables[{}], u64(v{}))", low, a);
    case rank:
      return fmt::format("rank_in(tables[{}], {}ull, v{})", low, program.table_of(instruction)->size() - 1, a);
    default:
      return fmt::format(fmt::runtime(patterns.at(instruction.opcode)), fmt::format("v{}", a), fmt::format("v{}", b),
                         fmt::format("v{}", c), instruction.bits);
  }
}

std::string evaluate_function(const Enumeration& enumeration, const KernelSpec& spec) {
  const Program& program = enumeration.walk().program;
  std::vector<std::string> lines;
  for (const ValueId value : needed_values(program, spec)) {
    lines.push_back(
        fmt::format("  const u{0} v{1} = u{0}({2});", program[value].bits, value, expression(program, program[value])));
  }
  // A long circuit would be copied into every step of the unrolled loops.
  const char* inlining = lines.size() > 200 ? "__noinline__" : "__forceinline__";
  for (size_t wire = 0; wire < spec.wires.size(); ++wire) {
    lines.push_back(fmt::format("  keys[{}] = v{};", wire, program.outputs[spec.wires[wire]]));
  }
  std::string violated = "0";
  for (size_t guard = 0; guard < spec.guards.size(); ++guard) {
    const size_t output = spec.guards[guard];
    violated +=
        fmt::format(" | u32(v{} + {}) << {}", program.outputs[output], enumeration.task().keys(output).begin, guard);
  }
  return fmt::format(
      "__device__ {} u32 evaluate(u64 secret, u64 row, Lane lane, const void* const* tables, Keys& keys) {{\n{}\n  "
      "return {};\n}}\n",
      inlining, join(lines, "\n"), violated);
}

template <class Get>
std::string by_wire(const KernelSpec& spec, std::string_view signature, const Get& get) {
  std::string cases;
  for (size_t wire = 0; wire < spec.wires.size(); ++wire) cases += fmt::format("wire == {} ? {} : ", wire, get(wire));
  return fmt::format("__device__ constexpr {}(int wire) {{ return {}0; }}\n", signature, cases);
}

}  // namespace

std::string kernel_source(const Enumeration& enumeration, const KernelSpec& spec) {
  if (spec.slices) {
    const SliceSource own = slice_source(*enumeration.slicing(), *spec.slices);
    return kernel_file("launch") + kernel_file("operations") +
           fmt::format("constexpr int counters = {}, blocks_together = {};\nconstexpr u64 items_per_secret = {}ull;\n",
                       spec.slices->counters.size(), own.blocks_together, u64{1} << spec.slices->pass_bits) +
           kernel_file("counters") + kernel_file("slices") + own.count_pass;
  }
  const Walk& walk = enumeration.walk();
  const Program& program = walk.program;
  const bool uses_128 = !program.tables.empty() || std::ranges::count(program.code, 128, &Instruction::bits) != 0;
  const bool has_wide_keys =
      std::ranges::any_of(spec.wires, [&](size_t output) { return program[program.outputs[output]].bits == 64; });
  std::string source =
      fmt::format("#define USES_128_BITS {:d}\n", uses_128) + kernel_file("launch") + kernel_file("operations");
  source += fmt::format(
      "constexpr u64 rows = {}ull, lanes = {}ull, tile_lanes = {};\nconstexpr int wires = {}, guards = {};\n"
      "using Lane = u{};\nusing Key = u{};\nusing Keys = Key[wires + 1];\n",
      walk.rows, walk.lanes, spec.tile_lanes, spec.wires.size(), spec.guards.size(), walk.lanes >> 31 == 0 ? 32 : 64,
      has_wide_keys ? 64 : 32);
  source += evaluate_function(enumeration, spec) + kernel_file("items");
  source += fmt::format("constexpr int position_bits = {};\n", spec.position_bits);
  if (spec.kind == KernelSpec::Kind::keys) return source + kernel_file("keys");
  if (spec.kind == KernelSpec::Kind::sums)
    return source + "constexpr int counters = wires;\n" + kernel_file("counters") + kernel_file("sums");
  if (spec.kind == KernelSpec::Kind::runs) {
    return source +
           by_wire(spec, "int step", [&](size_t wire) { return enumeration.shapes()[spec.wires[wire]].step; }) +
           kernel_file("runs");
  }
  return source +
         fmt::format("#define BINS_ARE_SHARED {:d}\nconstexpr u32 bins_per_secret = {}u;\n",
                     spec.kind == KernelSpec::Kind::shared_bins, spec.first_bins.back()) +
         by_wire(spec, "u32 first_bin", [&](size_t wire) { return spec.first_bins[wire]; }) + kernel_file("bins");
}

}  // namespace vgpu
