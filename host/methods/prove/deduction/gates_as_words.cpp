#include "methods/prove/deduction/gates_as_words.h"

#include <algorithm>
#include <map>

#include "methods/enumerate/slices/slicing.h"
#include "methods/prove/logic/gate_nodes.h"
#include "methods/tally/costs.h"

namespace vgpu {

// The free bits of each part make one input. An input's other bits stay together, on its range without the free ones.
GatesAsWords::GatesAsWords(const BitQuestion& question) : masks_(question.tuples(Part::mask)) {
  std::map<std::pair<Part, std::optional<InputId>>, InputId> words;
  for (const BitQuestion::Variable& variable : question.variables) {
    const std::pair key(variable.part, variable.is_free ? std::nullopt : std::optional(variable.input));
    const auto [word, is_new] = words.emplace(key, job_.inputs.size());
    if (is_new) job_.inputs.push_back({"", variable.part == Part::asked, {0, 0}, variable.part == Part::known});
    if (is_new && variable.part == Part::asked) question_.asked.push_back(word->second);
    BigInt& highest = job_.inputs[word->second].range.hi;
    if (variable.is_free) {
      places_.push_back({word->second, static_cast<u32>(highest.bit_length())});
      highest = highest * 2 + 1;
    } else {
      const BigInt& size = question.sizes.at(variable.input);
      places_.push_back({word->second, static_cast<u32>(variable.bit - size.trailing_zeros())});
      highest = (size >> size.trailing_zeros()) - 1;
    }
  }
  Simplifier build(job_.circuit);
  question_.nodes = nodes_of_gates(question.logic, question.roots, build, [&](GateId id) {
    const u32 variable = question.logic[id].variable();
    const auto [input, bit] = places_[variable];
    return build.bits(job_.circuit.input(input, job_.inputs[input].range), bit, 1);
  });
}

BitLeak GatesAsWords::leak_of(const Contrast& contrast) const {
  BitLeak leak;
  for (const BigInt& bit : contrast.value) leak.value.push_back(bit != 0);
  for (size_t side = 0; side < 2; ++side) {
    const Point point = point_of(job_, contrast.inputs[side]);
    for (const auto& [input, bit] : places_) leak.sides[side].push_back((point[input] >> bit).to_u64() % 2 != 0);
    leak.counts[side] = contrast.counts[side] * masks_ / written_masks(job_, question_.nodes);
  }
  return leak;
}

BigInt gpu_instructions_for(const BitQuestion& question) {
  constexpr int gates_in_an_instruction = 64;
  const BigInt points = question.tuples(Part::asked) * question.tuples(Part::known) * question.tuples(Part::mask);
  return points * question.logic.size() / gates_in_an_instruction;
}

double cost_of_enumeration(const BitQuestion& question) {
  const auto real = [](const BigInt& number) {
    return static_cast<double>(std::min(number, BigInt::power_of_two(100)).to_real());
  };
  const auto gates = static_cast<double>(question.logic.size());
  const BigInt known = question.tuples(Part::known);
  const double secrets = real(question.tuples(Part::asked));
  const double points = secrets * real(known * question.tuples(Part::mask));
  const bool is_sliced = (known << question.roots.size()) <= max_sliced_keys;
  // Planning it costs more than the first round has, in which diagrams settle nearly all that is this small.
  const double planning = 2 * static_cast<double>(cost::first_budget) + cost::rewritten_node * gates;
  return std::max({planning, secrets * cost::one_histogram,
                   points * (is_sliced ? 1 : cost::binned_key + cost::instruction * gates)});
}

}  // namespace vgpu
