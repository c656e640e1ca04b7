#include "running/reasoning/shared_pass.h"

#include <algorithm>
#include <set>

#include "methods/prove/deduction/reduced_words.h"
#include "methods/tally/costs.h"

namespace vgpu {
namespace {

constexpr size_t most_inputs = 32;
constexpr size_t fewest_bits = 8;
constexpr size_t most_bits = 4096;

std::optional<NodeId> bit_of(const Job& job, const Probe& probe) {
  const NodeId node = job.wires[probe.wires[0]].node;
  return probe.wires.size() == 1 && Range{0, 1}.contains(job.circuit.range(node)) ? std::optional(node) : std::nullopt;
}

}  // namespace

std::vector<NodeId> SharedPasses::bits_on(const std::vector<InputId>& inputs) const {
  const Job& job = graphs_.job();
  std::vector<u64> reads(job.circuit.size());  // a bit for each of the inputs, and one for all others
  for (NodeId id; id < reads.size(); ++id) {
    const Node& node = job.circuit[id];
    if (node.op == Op::input) reads[id] = u64{1} << (std::ranges::find(inputs, node.index) - inputs.begin());
    for (const NodeId operand : node.used_operands()) reads[id] |= reads[operand];
  }
  std::set<NodeId> bits;
  for (const Probe& probe : job.probes) {
    if (const auto bit = bit_of(job, probe); bit && reads[*bit] + 1 == u64{1} << inputs.size()) bits.insert(*bit);
  }
  return {bits.begin(), bits.end()};
}

SharedPasses::Findings SharedPasses::pass_over(const std::vector<NodeId>& bits, u64 budget) const {
  const Job& job = graphs_.job();
  const PartOf part_of = [&](InputId id) {
    return job.inputs[id].is_secret ? Part::asked : job.inputs[id].is_mask() ? Part::mask : Part::known;
  };
  Meter meter(static_cast<double>(budget), 0);
  const ReducedWords words(job, graphs_.circuit(), graphs_.simplified(bits), part_of, meter);
  const Point origin = words.origin();
  Job left{.circuit = words.circuit()};
  for (const BigInt& lowest : origin) left.inputs.push_back({"", false, {lowest, lowest}});
  Question all{words.roots()};
  BigInt points = 1;
  for (const NodeId id : left.circuit.cone(all.nodes)) {
    const Node& node = left.circuit[id];
    if (node.op != Op::input) continue;
    const Part part = words.part_of(node.index);
    left.inputs[node.index] = {"", part == Part::asked, node.range, part == Part::known};
    if (part == Part::asked) all.asked.push_back(node.index);
    points *= node.range.size();
  }
  if (points > budget || all.asked.empty()) return {};
  std::vector<Question> questions;
  for (const NodeId root : all.nodes) questions.push_back({{root}, all.asked});
  Findings findings;
  for (size_t index = 0; Finding & finding : enumerate_(left, questions, budget)) {
    for (Contrast& contrast : finding.contrasts) {
      for (size_t side = 0; side < 2; ++side) {
        contrast.counts[side] =
            contrast.counts[side] * written_masks(job, {&bits[index], 1}) / written_masks(left, questions[index].nodes);
        contrast.inputs[side] = setting_of(job, words.original(point_of(left, contrast.inputs[side])));
      }
      std::erase_if(contrast.inputs[1 - contrast.shown()],
                    [&](const auto& entry) { return job.inputs[entry.first].is_mask(); });
    }
    findings[bits[index++]] = std::move(finding);
  }
  return findings;
}

// One bit that needs more inputs would keep the rewrites from all others, so the bits are grouped by what they need.
SharedPasses::Findings SharedPasses::passes_over(const std::vector<NodeId>& bits, u64 budget) const {
  if (bits.size() < fewest_bits || bits.size() > most_bits) return {};
  std::map<std::vector<InputId>, std::vector<NodeId>> groups;
  for (const NodeId bit : bits) {
    try {
      if (const auto left = inputs_after_rewriting(graphs_, {&bit, 1}, {static_cast<double>(budget) / 16}))
        groups[*left].push_back(bit);
    } catch (const Exhausted&) {
      continue;
    }
  }
  Findings findings;
  for (const auto& [inputs, group] : groups) {
    try {
      if (group.size() >= fewest_bits) findings.merge(pass_over(group, budget));
    } catch (const Exhausted&) {
      continue;
    }
  }
  return findings;
}

Finding SharedPasses::of_probe(size_t probe, u64 budget) {
  const Job& job = graphs_.job();
  const std::optional<NodeId> bit = bit_of(job, job.probes[probe]);
  if (!bit) return {};
  std::vector<InputId> inputs;
  for (const NodeId id :
       job.circuit.cone({&*bit, 1}, static_cast<size_t>(static_cast<double>(budget) / 16 / cost::rewritten_node))) {
    if (job.circuit[id].op == Op::input) inputs.push_back(job.circuit[id].index);
  }
  if (inputs.empty() || inputs.size() > most_inputs) return {};
  const std::lock_guard lock(mutex_);
  if (!passes_.contains({inputs, budget})) passes_[{inputs, budget}] = passes_over(bits_on(inputs), budget);
  const Findings& findings = passes_[{inputs, budget}];
  return findings.contains(*bit) ? findings.at(*bit) : Finding();
}

}  // namespace vgpu
