#include "methods/sample/sample.h"

#include <algorithm>
#include <cmath>

#include "methods/sample/statistics.h"
#include "support/errors.h"
#include "support/parallel.h"

namespace vgpu {

void Score::merge(const Score& other) {
  best = std::max(best, other.best);
  best_unsuspected = std::max(best_unsuspected, other.best_unsuspected);
  traces = traces == 0 ? other.traces : std::min(traces, other.traces);
  suspect_cycles.insert(other.suspect_cycles);
}

u64 Sample::traces_in(const SpanSet& own_words) const {
  const u64 padding = own_words.contains({words() - 1, words()}) ? 64 * words() - traces_in_a_group() : 0;
  return (64 * own_words.size() - padding) * groups;
}

bool Sample::has(PartId part, Span own_words) const {
  const auto found = open.find(part);
  return is_done(part) || (found != open.end() && found->second.words.contains(own_words));
}

bool Sample::has_failure() const {
  return !violations.empty() ||
         std::ranges::any_of(scores, [](const auto& entry) { return !entry.second.suspect_cycles.empty(); });
}

void Sample::add_scores(const PartCounts& part, unsigned threads) {
  const std::vector<Fold>& folds = part.tests.folds;
  std::vector<u64> values(folds.size());
  parallel_for(folds.size(), threads, [&](size_t test) {
    const size_t size = size_t{groups} * folds[test].counts_in_a_group();
    values[test] = score_of(folds[test], std::span(part.counts).subspan(folds[test].first_count, size));
  });
  const u64 traces = traces_in(part.words);
  for (size_t test = 0; test < folds.size(); ++test) {
    for (const Sighting& sighting : part.tests.sightings[test]) {
      const u64 value = sighting.score_from(values[test]);
      const bool is_suspect = value >= threshold;
      scores[sighting.subject].merge({value, is_suspect ? 0 : value, traces,
                                      is_suspect ? SpanSet(Span{sighting.cycle, sighting.cycle + 1}) : SpanSet()});
    }
  }
}

void Sample::add(PartId part, PartCounts&& counts, unsigned threads) {
  const auto [entry, is_new] = open.try_emplace(part);
  PartCounts& own = entry->second;
  if (is_done(part) || std::ranges::any_of(counts.words.spans(), [&](Span span) { return own.words.overlaps(span); }))
    throw MachineError("internal error: some traces would be counted twice");
  if (is_new) {
    own = std::move(counts);
  } else {
    if (own.counts.size() != counts.counts.size()) throw MachineError("internal error: two samples have other tests");
    own.words.insert(counts.words);
    std::ranges::transform(own.counts, counts.counts, own.counts.begin(), std::plus());
  }
  if (own.words.size() != words()) return;
  add_scores(own, threads);
  done[static_cast<u8>(part.wave)].insert(Span{part.index, part.index + 1});
  open.erase(entry);
}

void Sample::merge(Sample&& other) {
  for (auto& [part, counts] : other.open) add(part, std::move(counts));
  for (size_t wave = 0; wave < done.size(); ++wave) done[wave].insert(other.done[wave]);
  for (const auto& [subject, score] : other.scores) scores[subject].merge(score);
  for (const auto& [guard, trace] : other.violations) add_violation(guard, trace);
}

void Sample::add_violation(size_t guard, TraceId trace) {
  TraceId& first = violations.try_emplace(guard, trace).first->second;
  first = std::min(first, trace);
}

Sample Sample::as_it_stands() const {
  Sample scored = without_counts();
  for (const auto& [part, counts] : open) scored.add_scores(counts, 1);
  return scored;
}

u64 Sighting::score_from(u64 of_test) const {
  const auto doubling = static_cast<u64>(std::log10(2.0) * score_unit);
  return has_two_tests ? of_test - std::min(of_test, doubling) : of_test;
}

}  // namespace vgpu
