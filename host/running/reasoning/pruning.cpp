#include "running/reasoning/pruning.h"

#include <algorithm>
#include <boost/dynamic_bitset.hpp>
#include <utility>

#include "support/stopping.h"

namespace vgpu {
namespace {

struct MaskSets {
  boost::dynamic_bitset<u64> read;
  boost::dynamic_bitset<u64> hiding;
};

// By vertex. A mask hides a vertex if uniformity passes up its one path there.
std::vector<MaskSets> mask_sets_of(const RenewalGraph& graph, size_t masks) {
  std::vector<MaskSets> sets(graph.size(), {boost::dynamic_bitset<u64>(masks), boost::dynamic_bitset<u64>(masks)});
  size_t next_mask = 0;
  for (Vertex vertex; vertex < graph.size(); ++vertex) {
    if (vertex % 1024 == 0) throw_if_stopped();
    auto& [read, hiding] = sets[vertex];
    if (graph.role(vertex) == RenewalGraph::Role::mask) hiding = read.set(next_mask++);
    for (const auto& [from, is_uniform] : graph.operands(vertex)) {
      hiding -= sets[from].read;
      if (is_uniform) hiding |= sets[from].hiding - read;
      read |= sets[from].read;
    }
  }
  return sets;
}

}  // namespace

MaskReaders::MaskReaders(const ProbeGraph& probes, const std::vector<size_t>& members)
    : read(probes.seen.size()), hiding(probes.seen.size()) {
  constexpr size_t most_bits = size_t{1} << 28;
  const RenewalGraph& graph = *probes.graph;
  size_t masks = 0;
  for (Vertex vertex; vertex < graph.size(); ++vertex) masks += graph.role(vertex) == RenewalGraph::Role::mask ? 1 : 0;
  if ((graph.size() + members.size()) * (masks + 512) > most_bits) return;
  const std::vector<MaskSets> sets = mask_sets_of(graph, masks);
  readers.resize(masks);
  for (const size_t probe : members) {
    boost::dynamic_bitset<u64> own(masks);
    for (const Vertex vertex : probes.seen[probe]) own |= sets[vertex].read;
    for (size_t mask = own.find_first(); mask < masks; mask = own.find_next(mask)) readers[mask].push_back(probe);
  }
  for (u32 mask = 0; mask < masks; ++mask) {
    if (readers[mask].size() > std::max<size_t>(members.size() / 3, 8)) readers[mask].clear();
    for (const size_t probe : readers[mask]) {
      read[probe].push_back(mask);
      if (probes.seen[probe].size() == 1 && sets[probes.seen[probe][0]].hiding[mask]) hiding[probe].push_back(mask);
    }
  }
}

Pruning::Pruning(const MaskReaders& masks, std::vector<Choice> choices, const std::vector<size_t>& fixed,
                 const Visit& visit)
    : masks_(masks),
      choices_(std::move(choices)),
      visit_(visit),
      choice_of_(masks.read.size(), taken),
      uses_(masks.readers.size()),
      chosen_(fixed),
      fixed_(fixed.size()) {
  for (u32 index = 0; index < choices_.size(); ++index) {
    missing_ += choices_[index].count;
    for (const size_t probe : choices_[index].probes) choice_of_[probe] = index;
  }
  for (const size_t probe : fixed) {
    for (const u32 mask : masks.read[probe]) ++uses_[mask];
  }
}

// Of the masks that hide a chosen probe and have no other reader yet, the one that the fewest free probes read.
std::optional<u32> Pruning::scarcest_need() const {
  std::optional<std::pair<size_t, u32>> best;
  for (const size_t probe : std::span(chosen_).subspan(fixed_)) {
    for (const u32 mask : masks_.hiding[probe]) {
      if (uses_[mask] != 1) continue;
      const std::pair<size_t, u32> own(
          std::ranges::count_if(masks_.readers[mask], [&](size_t other) { return is_free(other); }), mask);
      if (own.first == 0) return mask;
      best = std::min(own, best.value_or(own));
    }
  }
  return best ? std::optional(best->second) : std::nullopt;
}

// Whether no probe could be left out of the chosen ones and this one.
bool Pruning::meets_all_needs(size_t probe) const {
  if (std::ranges::any_of(masks_.hiding[probe], [&](u32 mask) { return uses_[mask] == 0; })) return false;
  return std::ranges::all_of(std::span(chosen_).subspan(fixed_), [&](size_t other) {
    return std::ranges::all_of(masks_.hiding[other], [&](u32 mask) {
      return uses_[mask] != 1 || std::ranges::binary_search(masks_.read[probe], mask);
    });
  });
}

bool Pruning::visit_rest(const std::function<bool(size_t)>& is_wanted) {
  std::vector<Choice> family;
  for (const auto& [count, probes] : choices_) {
    if (count == 0) continue;
    std::vector<size_t>& own = family.emplace_back(Choice{count}).probes;
    std::ranges::copy_if(probes, std::back_inserter(own),
                         [&](size_t probe) { return is_free(probe) && is_wanted(probe); });
    if (own.size() < count) return true;
  }
  family.push_back({chosen_.size(), chosen_});
  return visit_(family);
}

bool Pruning::run_with(size_t probe, u32 choice) {
  --choices_[choice].count;
  --missing_;
  chosen_.push_back(probe);
  for (const u32 mask : masks_.read[probe]) ++uses_[mask];
  const bool goes_on = run();
  for (const u32 mask : masks_.read[probe]) --uses_[mask];
  chosen_.pop_back();
  ++missing_;
  ++choices_[choice].count;
  return goes_on;
}

// A probe that has had its turn stays out of the later turns' sets, so no set is visited twice.
bool Pruning::run() {
  if (++steps_ % 1024 == 0) throw_if_stopped();
  const std::optional<u32> need = scarcest_need();
  if (need && std::ranges::none_of(masks_.readers[*need], [&](size_t probe) { return is_free(probe); })) return true;
  if (missing_ <= 1) return visit_rest([&](size_t probe) { return meets_all_needs(probe); });
  std::vector<std::pair<size_t, u32>> turns;
  const auto add_turns = [&](const std::vector<size_t>& probes) {
    for (const size_t probe : probes) {
      if (is_free(probe) && (need || masks_.hides(probe))) turns.emplace_back(probe, choice_of_[probe]);
    }
  };
  if (need) add_turns(masks_.readers[*need]);
  for (size_t index = 0; index < choices_.size() && !need; ++index) add_turns(choices_[index].probes);
  bool goes_on = true;
  for (auto turn = turns.begin(); turn != turns.end() && goes_on; ++turn) {
    choice_of_[turn->first] = taken;
    goes_on = run_with(turn->first, turn->second);
  }
  goes_on = goes_on && (need || visit_rest([](size_t /*probe*/) { return true; }));
  for (const auto& [probe, choice] : turns) choice_of_[probe] = choice;
  return goes_on;
}

}  // namespace vgpu
