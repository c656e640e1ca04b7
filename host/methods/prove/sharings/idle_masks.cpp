#include "methods/prove/sharings/idle_masks.h"

#include <algorithm>
#include <set>

#include "circuit/simplifier.h"
#include "methods/prove/diagrams/decisions.h"
#include "methods/prove/logic/residual.h"
#include "methods/prove/sharings/word_forms.h"
#include "methods/tally/costs.h"
#include "support/random.h"

namespace vgpu {
namespace {

using Readers = std::unordered_map<NodeId, std::vector<NodeId>>;
using Copies = std::map<NodeId, NodeId>;

// Some bits of a mask, and the nodes that read them through XORs, sums and wiring. A diagram of those stays narrow.
struct Region {
  std::map<NodeId, u32> seeds;  // the slices that lie within those bits, each with its first column
  std::vector<NodeId> readers;  // in ascending order
  std::set<NodeId> idle;        // the first readers that do not depend on the seeds
};

// The bits of an input from `first` up to `end`.
struct Field {
  NodeId input;
  u64 first = 0;
  u64 end = 0;
};

std::map<NodeId, Field> fields_of_masks(const Circuit& circuit, std::span<const NodeId> cone,
                                        std::span<const Input> inputs) {
  std::map<NodeId, Field> fields;
  for (const NodeId id : cone) {
    const Node& node = circuit[id];
    if (node.op == Op::input && inputs[node.index].is_mask() && node.range.lo == 0)
      fields[id] = {id, 0, node.range.hi.bit_length()};
    if (!circuit.is_cut(id) || !fields.contains(node.operands[0])) continue;
    Field& field = fields[id] = fields[node.operands[0]];
    (node.op == Op::divide ? field.first : field.end) =
        std::min(field.end, field.first + circuit.value(node.operands[1]).trailing_zeros());
  }
  return fields;
}

// Empty unless an XOR reads the word's bits too.
Region region_of(const Circuit& circuit, const Field& word, const std::map<NodeId, Field>& fields,
                 const Readers& readers) {
  constexpr size_t most_readers = 6000;
  Region region;
  std::set<NodeId> ahead;
  const auto add_readers = [&](NodeId id) {
    if (const auto own = readers.find(id); own != readers.end()) ahead.insert(own->second.begin(), own->second.end());
  };
  for (const auto& [id, field] : fields) {
    if (field.input != word.input || field.first < word.first || field.end > word.end) continue;
    region.seeds[id] = field.first - word.first;
    add_readers(id);
  }
  if (std::ranges::none_of(ahead, [&](NodeId id) { return circuit[id].op == Op::bit_xor; })) return {};
  while (!ahead.empty() && region.readers.size() < most_readers)
    add_readers(region.readers.emplace_back(ahead.extract(ahead.begin()).value()));
  return region;
}

// The node's operation on the copies of its operands. `outer` gives the node for an operand that has none.
template <class Outer>
NodeId copy_of(const Circuit& source, NodeId id, Simplifier& build, const Copies& copies, const Outer& outer) {
  std::array<NodeId, 3> operands{};
  std::ranges::transform(source[id].used_operands(), operands.begin(),
                         [&](NodeId own) { return copies.contains(own) ? copies.at(own) : outer(own); });
  return build.like(source, source[id], operands);
}

// A region twice over, with its seeds free and at 0. Every operand from outside is a variable.
class Trial {
 public:
  Trial(const Circuit& source, const Region& region) : source_(source) {
    for (const auto& [seed, column] : region.seeds) {
      free_[seed] = slice_like(seed);
      lowest_[seed] = build_.constant(0);
    }
    for (const NodeId id : region.readers) {
      u32 column = 0;
      for (const NodeId own : source[id].used_operands())
        column = region.seeds.contains(own) ? region.seeds.at(own) : column;
      const auto outer = [&](NodeId own) { return variable_for(own, column); };
      free_[id] = copy_of(source, id, build_, free_, outer);
      lowest_[id] = copy_of(source, id, build_, lowest_, outer);
    }
  }

  // Those of the nodes that are the same in both at some random points.
  std::set<NodeId> alike_among(std::span<const NodeId> nodes) const {
    constexpr size_t points = 48;
    std::set<NodeId> alike(nodes.begin(), nodes.end());
    std::vector<NodeId> roots;
    for (const NodeId id : nodes) roots.insert(roots.end(), {free_.at(id), lowest_.at(id)});
    const std::vector<NodeId> cone = circuit_.cone(roots);
    ReferenceEvaluator evaluator(circuit_);
    std::mt19937_64 random;
    for (size_t trial = 0; trial < points && !alike.empty(); ++trial) {
      Point point;
      for (const auto& [range, column] : variables_) point.push_back(range.lo + random_below(random, range.size()));
      evaluator.evaluate(cone, point);
      std::erase_if(alike, [&](NodeId id) { return evaluator[free_.at(id)] != evaluator[lowest_.at(id)]; });
    }
    return alike;
  }

  bool are_always_alike(const std::set<NodeId>& nodes) {
    std::array all{build_.constant(1)};
    for (const NodeId id : nodes)
      all[0] = build_.make(Op::bit_and, all[0], build_.make(Op::equal, free_.at(id), lowest_.at(id)));
    const Blasted gates(
        circuit_, all,
        [&](InputId id) {
          return InputTraits{false, variables_[id].second};
        },
        1'000'000);
    if (gates.bits_of(all[0]) == nullptr) return false;
    const Residual whole(gates, all, [](InputId) { return Part::known; }, {});
    const auto differs = whole.value_of(std::array<BigInt, 1>{0});
    try {
      Meter meter(cost::negligible, 1e8);
      return !differs || !first_point_by_diagram(whole.question(), *differs, meter);
    } catch (const Exhausted&) {
      return false;
    }
  }

 private:
  NodeId variable_for(NodeId id, u32 column) {
    if (source_.is_constant(id)) return build_.constant(source_.value(id));
    const auto [entry, is_new] = outer_.try_emplace(id);
    if (is_new) {
      entry->second = circuit_.input(variables_.size(), source_.range(id));
      variables_.emplace_back(source_.range(id), column);
    }
    return entry->second;
  }

  NodeId slice_like(NodeId id) {
    return source_.is_cut(id) ? copy_of(source_, id, build_, {}, [&](NodeId own) { return slice_like(own); })
                              : variable_for(id, 0);
  }

  const Circuit& source_;
  Circuit circuit_;
  Simplifier build_{circuit_};
  std::vector<std::pair<Range, u32>> variables_;  // each with its column
  Copies outer_;
  Copies free_;
  Copies lowest_;
};

// Keeps only the readers up to the idle ones, and returns whether there are any. Where the mask cancels in sums alone
// or in XORs alone, polynomials show that at less cost.
bool find_idle_readers(const Circuit& circuit, Region& region) {
  constexpr u32 by_sum = 1;
  constexpr u32 by_xor = 2;
  Trial trial(circuit, region);
  const std::set<NodeId> alike = trial.alike_among(region.readers);
  std::map<NodeId, u32> depending;  // with the ways in which each reads the seeds
  for (const auto& seed : region.seeds) depending[seed.first] = 0;
  for (const NodeId id : region.readers) {
    std::optional<u32> ways;
    for (const NodeId own : circuit[id].used_operands()) {
      if (depending.contains(own)) ways = ways.value_or(0) | depending[own];
    }
    if (!ways) continue;
    *ways |= circuit[id].op == Op::bit_xor ? by_xor : is_arithmetic(circuit, id) ? by_sum : 0;
    if (!alike.contains(id)) depending[id] = *ways;
    if (alike.contains(id) && ways == (by_sum | by_xor)) region.idle.insert(id);
  }
  if (region.idle.empty()) return false;
  std::erase_if(region.readers, [&](NodeId id) { return id > *region.idle.rbegin(); });
  return trial.are_always_alike(region.idle);
}

std::vector<Region> regions_with_idle_masks(const Circuit& circuit, std::span<const NodeId> cone,
                                            std::span<const Input> inputs) {
  std::map<NodeId, std::map<NodeId, Field>> fields;  // by input
  const std::map<NodeId, Field> all_fields = fields_of_masks(circuit, cone, inputs);
  for (const auto& entry : all_fields) fields[entry.second.input].insert(entry);
  Readers readers;
  std::set<NodeId> added;
  for (const NodeId id : cone) {
    const Op op = circuit[id].op;
    const bool is_sum = op == Op::add || op == Op::subtract;
    if (all_fields.contains(id) || !(is_sum || op == Op::bit_xor || is_wiring(circuit, id))) continue;
    for (const NodeId operand : circuit[id].used_operands()) {
      readers[operand].push_back(id);
      if (is_sum && is_arithmetic(circuit, id) && all_fields.contains(operand)) added.insert(operand);
    }
  }
  std::vector<Region> regions;
  for (const NodeId word : added) {
    throw_if_stopped();
    const Field& field = all_fields.at(word);
    Region region = region_of(circuit, field, fields[field.input], readers);
    if (!region.readers.empty() && find_idle_readers(circuit, region)) regions.push_back(std::move(region));
  }
  return regions;
}

}  // namespace

std::vector<NodeId> without_idle_masks(Circuit& circuit, std::span<const NodeId> roots, std::span<const Input> inputs) {
  const std::vector<NodeId> cone = circuit.cone(roots);
  const std::vector<Region> regions = regions_with_idle_masks(circuit, cone, inputs);
  Rebuilt rebuilt(circuit);
  Simplifier build(circuit);
  std::vector<Copies> lowest(regions.size());
  std::multimap<NodeId, size_t> regions_of;
  for (size_t index = 0; index < regions.size(); ++index) {
    for (const auto& seed : regions[index].seeds) lowest[index][seed.first] = build.constant(0);
    for (const NodeId id : regions[index].readers) regions_of.emplace(id, index);
  }
  for (const NodeId id : cone) {
    rebuilt.copy(id);
    for (auto [own, end] = regions_of.equal_range(id); own != end; ++own) {
      Copies& copies = lowest[own->second];
      copies[id] = copy_of(circuit, id, build, copies, [&](NodeId operand) { return rebuilt[operand]; });
      if (regions[own->second].idle.contains(id)) rebuilt[id] = copies[id];
    }
  }
  return rebuilt.of(roots);
}

}  // namespace vgpu
