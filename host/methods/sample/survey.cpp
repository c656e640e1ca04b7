#include "methods/sample/survey.h"

#include <algorithm>
#include <bit>

#include "methods/sample/statistics.h"
#include "methods/tally/costs.h"
#include "support/flat_map.h"
#include "support/nesting.h"

namespace vgpu {
namespace {

// Keeps the first of equal bits, so the order does not depend on how the nodes are numbered.
void drop_needless_bits(const Circuit& circuit, std::vector<NodeBit>& bits) {
  constexpr size_t few = 32;
  std::optional<FlatMap> seen;
  if (bits.size() > few) seen.emplace();
  auto end = bits.begin();
  for (const NodeBit bit : bits) {
    const u64 key = key_of_pair(bit.node, bit.index);
    if (seen ? seen->find(key) != FlatMap::absent : std::find(bits.begin(), end, bit) != end) continue;
    if (seen) seen->insert(key, 0);
    if (!circuit.is_constant(bit.node)) *end++ = bit;
  }
  bits.erase(end, bits.end());
}

// A bit that was sliced out of a word is that word's.
NodeBit in_its_word(const Circuit& circuit, NodeBit bit) {
  const Node& node = circuit[bit.node];
  if (!circuit.is_cut(bit.node)) return bit;
  const u32 shift = circuit.value(node.operands[1]).trailing_zeros();
  if (node.op == Op::modulo && bit.index >= shift) return bit;
  return in_its_word(circuit, {node.operands[0], bit.index + (node.op == Op::divide ? shift : 0)});
}

// Shares modulo an odd number have no parity that the secret decides, but their highest bits together tell its size.
// Empty unless the bits are those of a few words.
std::vector<NodeBit> highest_bits(const std::vector<NodeBit>& bits, size_t count) {
  std::vector<std::vector<NodeBit>> words;
  for (const NodeBit bit : bits) {
    const auto own = std::ranges::find(words, bit.node, [](const auto& word) { return word[0].node; });
    (own != words.end() ? *own : words.emplace_back()).push_back(bit);
    if (2 * words.size() > count) return {};
  }
  std::vector<NodeBit> highest;
  for (std::vector<NodeBit>& word : words) {
    std::ranges::sort(word, std::greater(), &NodeBit::index);
    std::copy_n(word.begin(), std::min(word.size(), count / words.size()), std::back_inserter(highest));
  }
  return highest;
}

std::vector<NodeBit> bits_of_nodes(const Circuit& circuit, std::span<const NodeId> nodes) {
  std::vector<NodeBit> bits;
  for (const NodeId node : nodes) {
    const Range& range = circuit.range(node);
    const u64 width = range.lo < 0 ? range.signed_bits() : range.hi.bit_length();
    for (u32 index = 0; index < width; ++index) bits.push_back(in_its_word(circuit, {node, index}));
  }
  drop_needless_bits(circuit, bits);
  return bits;
}

}  // namespace

Survey::Survey(const Job& job, SampleDesign design, bool nests)
    : job_(job),
      design_(std::move(design)),
      groups_(job, design_.seed),
      sights_(job.timetable.sights.size()),
      timed_(u64{sights_} * job.timetable.cycles.size()) {
  FlatMap numbers;  // of the probes' bits
  std::vector<std::vector<u32>> sets;
  for (u32 next = 0; const size_t probe : design_.probes) {
    if (sets.size() % 256 == 0) throw_if_stopped();
    std::vector<u32>& set = sets.emplace_back();
    for (const auto [node, index] : plain_.emplace_back(bits_of_nodes(job.circuit, job.nodes_of(job.probes[probe])))) {
      if (numbers.find(key_of_pair(node, index)) == FlatMap::absent) numbers.insert(key_of_pair(node, index), next++);
      set.push_back(numbers.find(key_of_pair(node, index)));
    }
  }
  for (const size_t guard : design_.guards) plain_.push_back({{job.guards[guard].violated, 0}});
  std::vector<NodeId> roots;
  for_each_node(job.timetable, [&](NodeId node) { roots.push_back(node); });
  for (const std::vector<NodeBit>& bits : plain_)
    std::ranges::transform(bits, std::back_inserter(roots), &NodeBit::node);
  gates_ = gates_in(job.circuit, job.circuit.cone(roots));
  enclosing_.resize(sights_ + plain_.size());
  inner_.resize(enclosing_.size());
  find_data_signals();
  divide();
  if (!nests || parts() == 1) return;
  has_nests_ = true;
  nest(job.timetable.sights, 0);
  nest(sets, sights_);
  divide();
}

void Survey::find_data_signals() {
  data_.resize(job_.timetable.signals);
  for (const std::vector<Timetable::Stretch>& stretches : job_.timetable.cycles) {
    throw_if_stopped();
    for (size_t index = 0; index < stretches.size(); ++index) {
      const Timetable::Stretch& own = stretches[index];
      const u32 end = index + 1 < stretches.size() ? stretches[index + 1].first : data_.size();
      for (u32 signal = own.first; signal < end && !job_.circuit.is_constant(own.head.node); ++signal) {
        if (!data_[signal]) data_[signal] = own.at(signal);
      }
    }
  }
}

// In one cycle, and without the signals that only ever hold constants, as those of a counter do.
std::vector<NodeBit> Survey::data_of(u32 subject) const {
  if (subject >= sights_) return plain_[subject - sights_];
  std::vector<NodeBit> bits;
  for (const u32 signal : job_.timetable.sights[subject]) {
    if (data_[signal]) bits.push_back(*data_[signal]);
  }
  return bits;
}

// A test with fewer cells or parities for its bits, or without their highest bits, could miss what a set within it
// shows. So a set stands only for those that are tested as it is.
void Survey::nest(const std::vector<std::vector<u32>>& sets, u32 first_subject) {
  std::map<std::tuple<bool, bool, bool, bool>, std::vector<u32>> kinds;
  for (u32 index = 0; index < sets.size(); ++index) {
    const Fold fold = fold_for(width_of(first_subject + index));
    const size_t cycles = first_subject + index < sights_ && job_.model.transitions ? 2 : 1;
    const bool has_highest =
        fold.rows > fold.cell_bits && !highest_bits(data_of(first_subject + index), fold.cell_bits / cycles).empty();
    kinds[{has_highest, fold.rows > fold.cell_bits, fold.rows > std::max(fold.triple_rows, fold.cell_bits),
           fold.rows > std::max(fold.pair_rows, fold.cell_bits)}]
        .push_back(index);
  }
  for (const auto& [kind, indices] : kinds) {
    std::vector<std::vector<u32>> own;
    for (const u32 index : indices) own.push_back(sets[index]);
    for (auto index = indices.begin(); const std::vector<u32>& outer : enclosing_sets(std::move(own))) {
      const u32 subject = first_subject + *index++;
      if (!outer.empty()) inner_[enclosing_[subject].emplace(first_subject + indices[outer[0]])].push_back(subject);
    }
  }
}

size_t Survey::width_of(u32 subject) const {
  if (subject >= sights_) return plain_[subject - sights_].size();
  const auto has_data = [&](u32 signal) { return data_[signal].has_value(); };
  return std::max<size_t>(std::ranges::count_if(job_.timetable.sights[subject], has_data), 1) *
         (job_.model.transitions ? 2 : 1);
}

// Cells get 16 traces of each group on average. A set of few bits has so few cells that parities add no power.
Fold Survey::fold_for(size_t rows) const {
  const auto all = static_cast<unsigned>(rows);
  const unsigned filled = std::bit_width(design_.traces / groups_.count() / 32);
  Fold fold{.rows = all, .cell_bits = std::min({all, std::max(filled, 1U), most_cell_bits})};
  if (all > std::min(fold.cell_bits, 3U))
    std::tie(fold.single_rows, fold.pair_rows, fold.triple_rows) =
        std::tuple(all, std::min(all, 128U), all <= 18 ? all : 0);
  return fold;
}

Sighting Survey::sighting_at(u64 position) const {
  if (position >= timed_) return {static_cast<u32>(position - timed_ + sights_), 0};
  return {static_cast<u32>(position % sights_), static_cast<u32>(position / sights_)};
}

// A part has at most 2^14 rows to look at, or 2^23 counts in either wave.
void Survey::divide() {
  constexpr u64 most_weight = u64{1} << 23;
  std::vector<u64> weights(enclosing_.size());
  for (u32 subject = 0; subject < weights.size(); ++subject) {
    const size_t width = width_of(subject);
    weights[enclosing_[subject].value_or(subject)] +=
        u64{groups_.count()} * fold_for(width).counts_in_a_group() + (enclosing_[subject] ? 0 : width << 9);
  }
  edges_ = {0};
  const u64 end = timed_ + plain_.size();
  for (u64 position = 0, weight = 0; position < end; ++position) {
    if (position % 65536 == 0) throw_if_stopped();
    const u64 own = weights[sighting_at(position).subject];
    if (weight != 0 && (weight += own) <= most_weight) continue;
    if (weight != 0) edges_.push_back(position);
    weight = own;
  }
  edges_.push_back(end);
}

Sample Survey::empty_sample() const {
  return {design_, groups_.count(), threshold_for(timed_ + design_.probes.size())};
}

std::optional<size_t> Survey::guard_of(u32 subject) const {
  const size_t first = sights_ + design_.probes.size();
  return subject >= first ? std::optional(design_.guards[subject - first]) : std::nullopt;
}

const std::vector<NodeBit>& Survey::bits_in(u32 cycle) const {
  auto& [kept, bits] = frames_[cycle % 2];
  if (std::exchange(kept, cycle) != cycle) bits = job_.timetable.bits_in(cycle);
  return bits;
}

// Empty for a sight that shows no more than it did in the cycle before.
std::vector<NodeBit> Survey::bits_of(Sighting sighting) const {
  const u32 subject = sighting.subject;
  const u32 cycle = sighting.cycle;
  if (subject >= sights_) return plain_[subject - sights_];
  const Timetable& timetable = job_.timetable;
  const std::vector<NodeBit>& now = bits_in(cycle);
  const std::vector<NodeBit>& before = bits_in(std::max(cycle, 1U) - 1);
  std::vector<NodeBit> bits;
  bool is_new = cycle == 0;
  for (const u32 signal : timetable.sights[subject]) {
    is_new |= now[signal] != before[signal];
    bits.push_back(now[signal]);
    if (job_.model.transitions) bits.push_back(before[signal]);
    const auto fed = timetable.feeds.find({cycle, signal});
    if (fed == timetable.feeds.end()) continue;
    is_new = true;
    for (const NodeId node : fed->second) bits.push_back({node, 0});
  }
  if (!is_new) return {};
  drop_needless_bits(job_.circuit, bits);
  return bits;
}

namespace {

bool is_suspect(Sighting sighting, const Sample& known) {
  const auto score = known.scores.find(sighting.subject);
  return score != known.scores.end() && score->second.suspect_cycles.contains({sighting.cycle, sighting.cycle + 1});
}

}  // namespace

bool Survey::has_work(PartId part, const Sample& known) const {
  for (u64 position = edges_[part.index]; position < edges_[part.index + 1] && part.wave == Wave::inner; ++position) {
    const Sighting outer = sighting_at(position);
    if (!inner_[outer.subject].empty() && is_suspect(outer, known)) return true;
  }
  return part.wave == Wave::outer;
}

std::vector<Observation> Survey::observations(PartId part, const Sample& known) const {
  std::vector<Observation> all;
  const auto add = [&](Sighting sighting) {
    const std::vector<NodeBit> bits = bits_of(sighting);
    const u32 cell_bits = fold_for(bits.size()).cell_bits;
    const std::vector<NodeBit> highest =
        bits.size() > cell_bits ? highest_bits(bits, cell_bits) : std::vector<NodeBit>();
    sighting.has_two_tests = !highest.empty();
    for (const auto& own : {bits, highest}) {
      if (!own.empty()) all.push_back({sighting, own});
    }
  };
  for (u64 position = edges_[part.index]; position < edges_[part.index + 1]; ++position) {
    const Sighting outer = sighting_at(position);
    if (part.wave == Wave::outer && !enclosing_[outer.subject]) add(outer);
    if (part.wave == Wave::outer || inner_[outer.subject].empty() || !is_suspect(outer, known)) continue;
    for (const u32 subject : inner_[outer.subject]) add({subject, outer.cycle});
  }
  return all;
}

double gates_in(const Circuit& circuit, std::span<const NodeId> cone) {
  double gates = 0;
  for (const NodeId id : cone) {
    const Node& node = circuit[id];
    const auto bits = [&](NodeId own) { return static_cast<double>(circuit.range(own).signed_bits()); };
    const bool is_quadratic = node.op == Op::multiply || node.op == Op::divide || node.op == Op::modulo;
    if (is_quadratic) {
      const Range& second = circuit.range(node.operands[1]);
      gates +=
          second.is_point() && second.lo.is_power_of_two() ? 1 : 6 * bits(node.operands[0]) * bits(node.operands[1]);
    } else if (node.op == Op::lookup) {
      gates += bits(id) * static_cast<double>(circuit.table(node)->size());
    } else if (node.op == Op::input && !node.range.size().is_power_of_two()) {
      gates += 3 * bits(id) * Groups::random_bits(node.range);
    } else {
      gates += bits(id) * (node.op == Op::add || node.op == Op::subtract ? 3 : 1);
    }
  }
  return gates;
}

double Survey::cost_to_compile() const { return cost::simulation_step * gates_; }

double Survey::rows_alive() const {
  return std::min(gates_, 0x1p14 + 2 * gates_ / static_cast<double>(job_.timetable.cycles.size() + 4)) + 64;
}

double Survey::cost_of_a_trace() const {
  double price = gates_ * cost::simulated_gate;
  for (u32 subject = 0; subject < enclosing_.size(); ++subject) {
    if (enclosing_[subject]) continue;
    const Fold fold = fold_for(width_of(subject));
    const double once =
        std::min(cost::sampled_cell, cost::sampled_parity * fold.cells()) + cost::sampled_parity * fold.parities();
    price += once * static_cast<double>(subject < sights_ ? job_.timetable.cycles.size() : 1);
  }
  return price;
}

}  // namespace vgpu
