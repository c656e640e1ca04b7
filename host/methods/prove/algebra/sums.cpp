#include "methods/prove/algebra/sums.h"

#include <algorithm>
#include <map>

#include "circuit/simplifier.h"
#include "methods/prove/algebra/bounds.h"

namespace vgpu {
namespace {

bool is_sum(const Node& node) { return node.op == Op::add || node.op == Op::subtract; }

// Goes through sums and constant factors, as far as `may_open` lets it.
template <class MayOpen>
Addends terms_of(const Circuit& circuit, NodeId sum, const MayOpen& may_open) {
  constexpr size_t most_terms = 1 << 16;
  Addends terms;
  for (Addends open{{sum, 1}}; !open.empty();) {
    const auto [id, factor] = open.back();
    open.pop_back();
    const Node& node = circuit[id];
    const bool opens = id == sum || (terms.size() + open.size() < most_terms && may_open(id));
    if (opens && is_sum(node)) {
      open.insert(open.end(), {{node.operands[0], factor}, {node.operands[1], node.op == Op::add ? factor : -factor}});
    } else if (opens && node.op == Op::multiply && circuit.is_constant(node.operands[1])) {
      open.emplace_back(node.operands[0], factor * circuit.value(node.operands[1]));
    } else {
      terms.emplace_back(id, factor);
    }
  }
  return terms;
}

// Rebuilds the root's cone. `replace` is offered each sum that is not just a part of one other.
template <class Replace>
NodeId with_sums_replaced(Circuit& circuit, NodeId root, const Replace& replace) {
  const std::vector<NodeId> cone = circuit.cone({&root, 1});
  std::vector<u32> readers(circuit.size());
  std::vector<bool> is_outermost(circuit.size());
  for (const NodeId id : cone) {
    for (const NodeId operand : circuit[id].used_operands())
      is_outermost[operand] = ++readers[operand] > 1 || !is_sum(circuit[id]);
  }
  is_outermost[root] = true;
  const auto has_one_reader = [&](NodeId id) { return readers[id] == 1; };
  Rebuilt copies(circuit);
  for (const NodeId id : cone) {
    copies.copy(id);
    if (!is_sum(circuit[id]) || !is_outermost[id]) continue;
    Addends terms = terms_of(circuit, id, has_one_reader);
    for (auto& term : terms) term.first = copies[term.first];
    copies[id] = replace(terms).value_or(copies[id]);
  }
  return copies[root];
}

// The word, and its bits from `first` up to `end`. Without an end, all above.
struct Slice {
  NodeId word;
  u64 first = 0;
  std::optional<u64> end;
};

Slice as_slice(const Circuit& circuit, NodeId id) {
  const Node& node = circuit[id];
  if (!circuit.is_cut(id)) return {id};
  Slice slice = as_slice(circuit, node.operands[0]);
  const u64 cut = slice.first + circuit.value(node.operands[1]).trailing_zeros();
  if (slice.end && cut > *slice.end) return {id};
  (node.op == Op::divide ? slice.first : slice.end.emplace()) = cut;
  return slice;
}

Addends with_joined_slices(Circuit& circuit, const Addends& terms) {
  // By word, the factor of its bit 0 as a multiple of 2^-highest, and first bit.
  std::map<std::tuple<NodeId, BigInt, u64>, std::optional<u64>> slices;
  u64 highest = 0;
  for (const auto& term : terms) highest = std::max(highest, as_slice(circuit, term.first).first);
  Addends joined;
  for (const auto& [term, factor] : terms) {
    const Slice slice = as_slice(circuit, term);
    if (!slices.try_emplace({slice.word, factor << (highest - slice.first), slice.first}, slice.end).second)
      joined.emplace_back(term, factor);
  }
  Simplifier build(circuit);
  for (auto slice = slices.begin(); slice != slices.end();) {
    const auto [word, factor, first] = slice->first;
    std::optional<u64> end = slice->second;
    while (++slice != slices.end() && end && slice->first == std::tuple(word, factor, *end)) end = slice->second;
    const NodeId above = build.with_constant(Op::divide, word, BigInt::power_of_two(first));
    joined.emplace_back(end ? build.bits(word, first, *end - first) : above, factor >> (highest - first));
  }
  return joined;
}

// Low terms go first, so that the simplifier can slice fields out of the sum again.
NodeId added_up(Circuit& circuit, Addends terms) {
  std::ranges::stable_sort(terms, {}, [](const auto& term) { return term.second.abs(); });
  Simplifier build(circuit);
  NodeId sum = build.constant(0);
  for (const auto& [term, factor] : terms)
    sum = build.make(Op::add, sum, build.with_constant(Op::multiply, term, factor));
  return sum;
}

}  // namespace

bool is_wiring(const Circuit& circuit, NodeId id) {
  const auto [a, b, c] = circuit[id].operands;
  if (circuit[id].op == Op::add)
    return circuit.range(a).fits_unsigned(circuit[b].low_zeros) || circuit.range(b).fits_unsigned(circuit[a].low_zeros);
  return circuit.is_cut(id) || circuit.constant_operand(id, Op::multiply).value_or(0).is_power_of_two();
}

bool is_bit_logic(const Circuit& circuit, NodeId id) {
  const Node& node = circuit[id];
  const auto is_bit = [&](NodeId own) { return Range{0, 1}.contains(circuit.range(own)); };
  return is_wiring(circuit, id) || is_bitwise(node.op) ||
         (operand_count(node.op) != 0 && is_bit(id) && std::ranges::all_of(node.used_operands(), is_bit));
}

bool is_arithmetic(const Circuit& circuit, NodeId id) {
  return circuit[id].op >= Op::add && circuit[id].op <= Op::modulo && !is_wiring(circuit, id);
}

NodeId with_bounded_sums(Circuit& circuit, NodeId root, InputId first_input, Meter& meter) {
  constexpr size_t fewest_terms = 8;
  constexpr size_t largest_term = 200;
  return with_sums_replaced(circuit, root, [&](const Addends& terms) -> std::optional<NodeId> {
    if (terms.size() < fewest_terms) return std::nullopt;
    Simplifier build(circuit);
    std::map<std::vector<NodeId>, NodeId> groups;  // by their inputs
    for (const auto& [term, factor] : terms) {
      std::vector<NodeId> inputs = circuit.cone({&term, 1}, largest_term);
      if (inputs.empty()) return std::nullopt;
      std::erase_if(inputs, [&](NodeId id) { return circuit[id].op != Op::input; });
      NodeId& sum = groups.try_emplace(inputs, build.constant(0)).first->second;
      sum = build.make(Op::add, sum, build.with_constant(Op::multiply, term, factor));
    }
    if (2 * groups.size() < fewest_terms) return std::nullopt;
    Range all{0, 0};
    for (const auto& [inputs, sum] : groups) {
      const Range own = range_by_bounds(circuit, sum, meter);
      all = {all.lo + own.lo, all.hi + own.hi};
    }
    return circuit.input(first_input++, all);
  });
}

NodeId sum_of_slices(Circuit& circuit, const Addends& terms) {
  return added_up(circuit, with_joined_slices(circuit, terms));
}

NodeId with_whole_words(Circuit& circuit, NodeId root) {
  return with_sums_replaced(circuit, root, [&](const Addends& terms) -> std::optional<NodeId> {
    const Addends joined = with_joined_slices(circuit, terms);
    return joined.size() < terms.size() ? std::optional(added_up(circuit, joined)) : std::nullopt;
  });
}

}  // namespace vgpu
