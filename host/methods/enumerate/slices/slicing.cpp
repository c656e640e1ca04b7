#include "methods/enumerate/slices/slicing.h"

#include <algorithm>
#include <numeric>
#include <set>

#include "circuit/simplifier.h"
#include "methods/prove/logic/blasted.h"

namespace vgpu {
namespace {

// Returns the literal that is set where all masks are valid.
Literal describe_variables(const Task& task, const Blasted& gates, Slicing& slicing) {
  std::set<InputId> bound;
  u32 free_bits = 0;
  for (GateId id = 1; id < gates.logic().size(); ++id) {
    if (gates.logic()[id].has_operands()) continue;
    const InputBit& own = gates.bit_of(id);
    const auto secret = std::ranges::find(task.space.secrets, own.input, &Axis::input);
    if (secret != task.space.secrets.end()) {
      slicing.variables.push_back({false, tuple_count({secret + 1, task.space.secrets.end()}).to_u64(),
                                   secret->range.size().to_u64(), own.bit});
      continue;
    }
    slicing.variables.emplace_back();
    ++slicing.mask_bits;
    free_bits += own.is_free ? 1 : 0;
    if (!own.is_free) bound.insert(own.input);
  }
  Literal are_valid = always;
  BigInt tuples = BigInt::power_of_two(free_bits);
  for (const InputId input : bound) {
    const auto& [size, is_valid] = gates.range_of(input);
    are_valid = slicing.logic.both(are_valid, is_valid);
    tuples *= size >> size.trailing_zeros();
  }
  slicing.repeats = (task.mask_count() / tuples).to_u64();
  return are_valid;
}

}  // namespace

std::shared_ptr<const Slicing> Slicing::of(const Task& task, size_t most_gates) {
  constexpr u32 most_mask_bits = 62;
  for (size_t output = 0; output < task.outputs.size(); ++output) {
    if (task.keys(output).size() > max_sliced_keys) return nullptr;
  }
  // A search may have cut an input's range down.
  std::map<InputId, Range> ranges;
  for (const Axes* axes : {&task.space.secrets, &task.space.masks}) {
    for (const Axis& axis : *axes) ranges[axis.input] = axis.range;
  }
  const Circuit& source = *task.circuit;
  Circuit circuit;
  Simplifier build(circuit);
  const std::vector<NodeId> outputs = build.copy(source, task.nodes(), [&](NodeId id) {
    return source[id].op == Op::input ? std::optional(circuit.input(source[id].index, ranges.at(source[id].index)))
                                      : std::nullopt;
  });
  auto slicing = std::make_shared<Slicing>();
  std::vector<NodeId> roots;
  for (size_t output = 0; output < outputs.size(); ++output) {
    slicing->first_counters.push_back(roots.size());
    for (u64 key = task.keys(output).begin + 1; key < task.keys(output).end; ++key)
      roots.push_back(build.with_constant(Op::equal, outputs[output], key));
  }
  slicing->first_counters.push_back(roots.size());
  const Blasted gates(
      circuit, roots, [](InputId) { return InputTraits(); }, most_gates);
  if (roots.empty() || !gates.vertices_of(roots)) return nullptr;
  slicing->logic = gates.logic();
  const Literal are_valid = describe_variables(task, gates, *slicing);
  for (const NodeId root : roots)
    slicing->counters.push_back(slicing->logic.both(gates.bits_of(root)->front(), are_valid));
  return slicing->mask_bits <= most_mask_bits ? slicing : nullptr;
}

Histogram histogram_of_counts(const Task& task, size_t output, std::span<const u64> counts) {
  Histogram histogram;
  u64 key = task.keys(output).begin;
  append<u64>(histogram, key, 1, task.mask_count() - std::accumulate(counts.begin(), counts.end(), u64{0}));
  for (const u64 count : counts) append(histogram, ++key, 1, count);
  return histogram;
}

}  // namespace vgpu
