#include "methods/sample/leads.h"

#include "methods/sample/legs.h"
#include "methods/sample/statistics.h"

namespace vgpu {
namespace {

// A cell or a parity that the first group has more often than the second.
struct Excess {
  double weight = 0;
  u32 index = 0;
  std::array<u32, 2> groups{};
};

// Two fixed secrets are preferred, since a group of random ones does not say which of them differs.
Excess largest_excess(const Fold& fold, std::span<const u64> counts, u32 groups) {
  Excess best;
  const u32 stride = fold.counts_in_a_group();
  for (u32 more = 0; more < groups; ++more) {
    for (u32 turn = 1; turn < compared_groups; ++turn) {
      const u32 fewer = more ^ turn;
      const double preference = Groups::has_random_secrets(more) || Groups::has_random_secrets(fewer) ? 1 : 2;
      for (u32 index = 0; index < stride; ++index) {
        const auto high = static_cast<double>(counts[more * stride + index]);
        const auto low = static_cast<double>(counts[fewer * stride + index]);
        const double weight = high > low ? preference * (high - low) * (high - low) / (high + low) : 0;
        if (weight > best.weight) best = {weight, index, {more, fewer}};
      }
    }
  }
  return best;
}

std::optional<Lead> lead_of(const Leg& leg, const Fold& fold, const Excess& excess, u64 words, Simulator& simulator) {
  std::vector<std::vector<u64>> rows;
  for (u32 index = 0; index < fold.rows; ++index) rows.push_back(simulator.row(leg.rows[fold.first_row + index].slot));
  const auto shows_it = [&](TraceId trace) {
    const auto bit = [&](u32 row) {
      return static_cast<u32>(rows[row][trace.group * words + trace.index / 64] >> trace.index % 64 & 1);
    };
    u32 sum = 0;
    if (excess.index < fold.cells()) {
      for (u32 row = 0; row < fold.rows; ++row) sum ^= bit(row) * leg.rows[fold.first_row + row].cell;
      return sum == excess.index;
    }
    const Parity parity = parity_at(fold, excess.index - fold.cells());
    for (const u32 row : std::span(parity.rows, parity.order)) sum ^= bit(row);
    return sum != 0;
  };
  Lead lead{{{excess.groups[0]}, {excess.groups[1]}}};
  for (size_t side = 0; side < 2; ++side) {
    while (shows_it(lead[side]) != (side == 0)) {
      if (++lead[side].index == 64 * words) return std::nullopt;
    }
  }
  return lead;
}

}  // namespace

std::vector<Glance> glance_at(const Job& job, const SampleDesign& design, unsigned threads) {
  const Survey survey(job, design, false);
  const Sample sample = survey.empty_sample();
  Legs legs(survey, Wave::outer, sample, threads);
  const std::unique_ptr<Simulator> simulator = simulator_on_cpu(threads);
  simulator->start({0, sample.words()}, sample.groups);
  std::vector<Glance> glances(design.probes.size());
  while (legs.next_part() < survey.parts()) {
    const Leg leg = legs.next();
    std::vector<u64> counts(leg.counts);
    simulator->run(leg);
    simulator->count(leg, sample.traces_in_a_group(), counts);
    for (size_t index = 0; const Fold& fold : leg.tests.folds) {
      const auto own = std::span(counts).subspan(fold.first_count, size_t{sample.groups} * fold.counts_in_a_group());
      Glance glance{score_of(fold, own)};
      if (glance.score >= sample.threshold)
        glance.lead = lead_of(leg, fold, largest_excess(fold, own, sample.groups), sample.words(), *simulator);
      for (const Sighting& sighting : leg.tests.sightings[index++]) {
        Glance& best = glances[sighting.subject - survey.subject_of_probe(0)];
        if (const u64 score = sighting.score_from(glance.score); score >= best.score) best = {score, glance.lead};
      }
    }
  }
  return glances;
}

}  // namespace vgpu
