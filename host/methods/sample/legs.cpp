#include "methods/sample/legs.h"

#include <algorithm>
#include <bit>

#include "support/flat_map.h"

namespace vgpu {
namespace {

constexpr Span pilot_words{u64{1} << 43, (u64{1} << 43) + tile_words};

// Some of the rows whose XOR is constant in each of the groups with fixed secrets, but not the same in all. Empty if
// there are none. `first_group` is the first of those groups.
std::vector<size_t> telling_parity(const std::vector<std::vector<u64>>& rows, u32 first_group) {
  constexpr u32 fixed_groups = compared_groups - 1;
  // With 64 more traces than rows, no parity is constant by chance.
  const size_t words = divide_up(rows.size() + 64, u64{64} * fixed_groups);
  // A line has each group's traces less its first, then those firsts, and then which rows it is the sum of.
  const size_t firsts = fixed_groups * words;
  std::vector<std::pair<size_t, std::vector<u64>>> basis;  // each with its pivot
  for (size_t index = 0; index < rows.size(); ++index) {
    std::vector<u64> line(firsts + 1 + divide_up(rows.size(), 64));
    for (u32 group = 0; group < fixed_groups; ++group) {
      const u64* own = &rows[index][(first_group + group) * tile_words];
      for (size_t word = 0; word < words; ++word) line[group * words + word] = own[word] ^ (0 - (own[0] & 1));
      line[firsts] |= (own[0] & 1) << group;
    }
    line[firsts + 1 + index / 64] = u64{1} << index % 64;
    for (const auto& [pivot, other] : basis) {
      if ((line[pivot / 64] >> pivot % 64 & 1) != 0) std::ranges::transform(line, other, line.begin(), std::bit_xor());
    }
    const size_t word = std::ranges::find_if(line, [](u64 own) { return own != 0; }) - line.begin();
    if (word == firsts && line[firsts] != (1U << fixed_groups) - 1) {
      std::vector<size_t> members;
      for (size_t member = 0; member <= index; ++member) {
        if ((line[firsts + 1 + member / 64] >> member % 64 & 1) != 0) members.push_back(member);
      }
      return members;
    }
    if (word < firsts) basis.emplace_back(64 * word + std::countr_zero(line[word]), line);
  }
  return {};
}

}  // namespace

Legs::Legs(const Survey& survey, Wave wave, Sample known, unsigned threads)
    : survey_(survey), wave_(wave), known_(std::move(known)), compiler_(survey) {
  for (u32 part = 0; part < survey.parts(); ++part) {
    const std::vector<Observation> observations = survey.observations({wave, part}, known_);
    compiler_.foresee(part, observations);
    const auto is_wide = [&](const Observation& own) {
      return own.bits.size() > survey.fold_for(own.bits.size()).cell_bits;
    };
    if (!pilot_ && std::ranges::any_of(observations, is_wide)) pilot_ = simulator_on_cpu(threads);
  }
  if (pilot_) pilot_->start(pilot_words, known_.groups);
}

void Legs::fold_into_cells(const Fold& fold, Sighting sighting, std::span<FoldRow> rows) const {
  constexpr size_t most_eliminated = 2048;
  const u64 key = mixed(known_.design.seed ^ mixed(key_of_pair(sighting.subject, sighting.cycle)));
  for (u32 index = 0; index < rows.size(); ++index)
    rows[index].cell = index < fold.cell_bits ? 1U << index : 1 + random_word(key, 0, index) % (fold.cells() - 1);
  if (rows.size() == fold.cell_bits) return;
  std::vector<std::vector<u64>> piloted;
  for (const FoldRow& row : rows.first(std::min(rows.size(), most_eliminated)))
    piloted.push_back(pilot_->row(row.slot));
  for (u32 group = 0; group < known_.groups; group += compared_groups) {
    const std::vector<size_t> members = telling_parity(piloted, group);
    if (members.empty()) continue;
    for (FoldRow& row : rows) row.cell &= ~1U;
    for (const size_t member : members) rows[member].cell |= 1;
    return;
  }
}

Leg Legs::next() {
  Leg leg;
  std::vector<NodeBit> bits;
  FlatMap places;                            // in `bits`
  std::map<std::vector<u32>, size_t> folds;  // by the places of their bits, in ascending order
  for (const auto& [sighting, seen] : survey_.observations({wave_, next_part_}, known_)) {
    std::vector<u32> own;
    for (const NodeBit& bit : seen) {
      const u64 key = key_of_pair(bit.node, bit.index);
      if (places.find(key) == FlatMap::absent) {
        places.insert(key, bits.size());
        bits.push_back(bit);
      }
      own.push_back(places.find(key));
    }
    std::ranges::sort(own);
    // A guard is no test of the groups, so it has a fold of its own.
    const size_t fold = survey_.guard_of(sighting.subject)
                            ? leg.tests.folds.size()
                            : folds.try_emplace(own, leg.tests.folds.size()).first->second;
    if (fold == leg.tests.folds.size()) {
      Fold& added = leg.tests.folds.emplace_back(survey_.fold_for(own.size()));
      added.first_row = leg.rows.size();
      added.first_count = std::exchange(leg.counts, leg.counts + u64{known_.groups} * added.counts_in_a_group());
      for (const u32 place : own) leg.rows.push_back({place, 0});
      leg.tests.sightings.emplace_back();
    }
    leg.tests.sightings[fold].push_back(sighting);
  }
  const std::vector<u32> slots = compiler_.compile(next_part_++, bits, leg);
  for (FoldRow& row : leg.rows) row.slot = slots[row.slot];
  if (pilot_) pilot_->run(leg);
  for (size_t index = 0; const Fold& fold : leg.tests.folds) {
    throw_if_stopped();
    fold_into_cells(fold, leg.tests.sightings[index++][0], std::span(leg.rows).subspan(fold.first_row, fold.rows));
  }
  return leg;
}

}  // namespace vgpu
