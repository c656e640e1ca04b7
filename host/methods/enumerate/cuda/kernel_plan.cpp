// Each wire gets a kind of kernel from its shape, its keys and the number of masks, and joins the first kernel of that
// kind that has room. Room is limited by registers, by the memory for bins, and by the 64 bits that hold a listed key
// with its wire's number. Guards join the first kernel that has a bit left for a guard. A sliced enumeration is instead
// cut into kernels of at most 32 counters. Every output lies in exactly one kernel, and each kernel evaluates all that
// its own outputs need, so an instruction that two kernels share is paid for twice.
#include "methods/enumerate/cuda/kernel_plan.h"

#include <algorithm>
#include <bit>

#include "methods/tally/costs.h"

namespace vgpu {
namespace {

using Kind = KernelSpec::Kind;

// Not tuned on a GPU: these sizes follow from the limits of every supported device.
constexpr u64 shared_bins = 48 * 1024 / 4;
constexpr u64 bin_alignment = 16;  // the bins of one 64-bit word at their narrowest
constexpr u64 most_bins_together = u64{1} << 22;

u64 padded_bins(Span keys) { return divide_up(keys.size(), bin_alignment) * bin_alignment; }

Kind kind_of(const Shape& shape, Span keys, u64 masks) {
  if (shape.without_runs == Shape::Kind::sum && (shape.kind == Shape::Kind::sum || shape.break_rate != 0))
    return Kind::sums;
  // A break costs two atomics and a place in a sort, so runs must be longer here than on the CPU.
  if (shape.kind == Shape::Kind::runs && shape.break_rate < 1.0 / 512 && keys.size() < (u64{1} << 40))
    return Kind::runs;
  if (shape.without_runs == Shape::Kind::sorted) return Kind::keys;
  return padded_bins(keys) <= shared_bins && masks >= keys.size() ? Kind::shared_bins : Kind::global_bins;
}

bool has_room(const KernelSpec& spec, Span keys) {
  if (spec.wires.size() >= (spec.kind == Kind::runs ? 4 : 32)) return false;  // or registers would spill
  if (spec.kind == Kind::keys) {
    return std::max<u64>(spec.position_bits, std::bit_width(keys.size())) + std::bit_width(spec.wires.size()) <= 64;
  }
  const u64 limit = spec.kind == Kind::shared_bins ? shared_bins : most_bins_together;
  return spec.kind == Kind::runs || spec.kind == Kind::sums || spec.first_bins.back() + padded_bins(keys) <= limit;
}

u64 cost_of_a_point(const Program& program, const KernelSpec& spec) {
  u64 cost = 1;
  for (const ValueId value : needed_values(program, spec)) {
    const bool is_a_loop = program[value].opcode == Opcode::divide || program[value].opcode == Opcode::rank;
    cost += program[value].bits / 32 * (is_a_loop ? 64 : 1);
  }
  return cost;
}

std::vector<KernelSpec> plan_sliced_kernels(const Slicing& slicing) {
  constexpr size_t most_counters = 32;
  const std::vector<size_t>& first = slicing.first_counters;
  std::vector<KernelSpec> specs;
  for (size_t output = 0; output + 1 < first.size();) {
    KernelSpec& spec = specs.emplace_back(KernelSpec{.kind = Kind::slices});
    const size_t begin = first[output];
    while (output + 1 < first.size() && first[output + 1] - begin <= most_counters) spec.wires.push_back(output++);
    spec.slices = std::make_shared<SliceProgram>(slicing, Span{begin, first[output]}, SliceTarget{5, 3, 4});
    const double each = spec.slices->steps.size() > cost::most_tables_as_code ? cost::gpu_table_as_data : 1;
    spec.point_cost = divide_up(static_cast<u64>(each * spec.slices->steps_of_a_word()) + 1, 32);
  }
  return specs;
}

}  // namespace

std::vector<ValueId> needed_values(const Program& program, const KernelSpec& spec) {
  std::vector<bool> is_needed(program.code.size());
  for (const auto* outputs : {&spec.wires, &spec.guards}) {
    for (const size_t output : *outputs) is_needed[program.outputs[output]] = true;
  }
  std::vector<ValueId> values;
  for (ValueId value = program.code.size(); value-- > 0;) {
    if (!is_needed[value]) continue;
    for (const ValueId operand : program[value].used_operands()) is_needed[operand] = true;
    values.push_back(value);
  }
  std::ranges::reverse(values);
  return values;
}

std::vector<KernelSpec> plan_kernels(const Enumeration& enumeration) {
  if (enumeration.slicing() != nullptr) return plan_sliced_kernels(*enumeration.slicing());
  const Task& task = enumeration.task();
  const Walk& walk = enumeration.walk();
  std::vector<KernelSpec> specs;
  for (size_t output = 0; output < task.outputs.size(); ++output) {
    if (task.outputs[output].is_guard) continue;
    const Span keys = task.keys(output);
    const Kind kind = kind_of(enumeration.shapes()[output], keys, walk.masks());
    auto spec = std::ranges::find_if(specs, [&](const KernelSpec& s) { return s.kind == kind && has_room(s, keys); });
    if (spec == specs.end()) spec = specs.insert(spec, {.kind = kind, .first_bins = {0}});
    spec->wires.push_back(output);
    spec->first_bins.push_back(spec->first_bins.back() + padded_bins(keys));
    spec->position_bits = std::max<u32>(spec->position_bits, std::bit_width(keys.size()));
  }
  for (size_t output = 0; output < task.outputs.size(); ++output) {
    if (!task.outputs[output].is_guard) continue;
    auto spec =
        std::ranges::find_if(specs, [](const KernelSpec& s) { return s.guards.size() < KernelSpec::max_guards; });
    if (spec == specs.end()) spec = specs.emplace(spec);
    spec->guards.push_back(output);
  }
  for (KernelSpec& spec : specs) {
    // Runs need no memory, so their items are long. Shared bins want every thread of a block busy.
    const u64 lanes = spec.kind == Kind::runs || spec.kind == Kind::sums ? 2048
                      : spec.kind == Kind::shared_bins                   ? std::clamp<u64>(walk.masks() / 256, 8, 64)
                                                                         : 64;
    spec.point_cost = cost_of_a_point(walk.program, spec);
    spec.tile_lanes = std::min({lanes, walk.lanes, spec.most_points_of_a_thread()});
  }
  return specs;
}

}  // namespace vgpu
