// What a simulation has found so far. It is integers only, and merges in any order.
//
// The tests come in parts. A part keeps its counts only until all its traces are in, and then leaves a score for each
// subject. So the memory does not grow with the cycles.
#pragma once

#include "kernels/sampling.h"
#include "methods/sample/groups.h"
#include "support/span_set.h"

namespace vgpu {

// What the user asks of a simulation.
struct SampleOptions {
  std::optional<u64> traces;  // none: about a second's worth
  u64 seed = 0;
  bool is_whole_run = false;  // no exact method runs
};

// What is sampled. The subjects are numbered: the sights of the job's timetable, then these probes, then these guards.
struct SampleDesign {
  u64 seed = 0;
  u64 traces = 0;  // of all groups, as asked for
  std::vector<size_t> probes;
  std::vector<size_t> guards;
  bool is_whole_run = false;  // as under `simulate`, where no exact method runs

  bool operator==(const SampleDesign&) const = default;
};

// One subject in one cycle. A probe or a guard has only the cycle 0.
struct Sighting {
  u32 subject = 0;
  u32 cycle = 0;
  bool has_two_tests = false;

  // The better of two tests has twice the chance of a small p.
  u64 score_from(u64 of_test) const;
};

// The first wave tests the largest sets, and the second the sets that lie within a suspect.
enum class Wave : u8 { outer, inner };

struct PartId {
  Wave wave = Wave::outer;
  u64 index = 0;

  auto operator<=>(const PartId&) const = default;  // NOLINT(modernize-use-nullptr): it misreads the default
};

// Each test serves the sightings that show the same bits.
struct Tests {
  std::vector<Fold> folds;
  std::vector<std::vector<Sighting>> sightings;  // by fold
};

struct PartCounts {
  SpanSet words;  // of each group
  Tests tests;
  std::vector<u64> counts;
};

// The best of one subject's tests.
struct Score {
  u64 best = 0;
  u64 best_unsuspected = 0;
  u64 traces = 0;  // the fewest that a test has had
  SpanSet suspect_cycles;

  void merge(const Score& other);
};

// The first trace shows the value that stands out, and the second has the secrets under which that value is rarest.
using Lead = std::array<TraceId, 2>;

struct Sample {
  SampleDesign design;
  u32 groups = compared_groups;
  u64 threshold = 0;
  std::array<SpanSet, 2> done;  // the parts, by wave
  std::map<PartId, PartCounts> open;
  std::map<u32, Score> scores;           // by subject
  std::map<size_t, TraceId> violations;  // the first, by guard

  u64 traces_in_a_group() const { return divide_up(design.traces, groups); }
  u64 words() const { return divide_up(traces_in_a_group(), 64); }
  u64 traces_in(const SpanSet& own_words) const;

  bool is_done(PartId part) const { return done[static_cast<u8>(part.wave)].contains({part.index, part.index + 1}); }
  bool has(PartId part, Span own_words) const;

  // Whether a probe is suspect, or a guard is violated.
  bool has_failure() const;

  Sample without_counts() const { return {design, groups, threshold, done, {}, scores, violations}; }

  // With scores for the open parts too, from the traces that they have.
  Sample as_it_stands() const;

  void add_violation(size_t guard, TraceId trace);

  // These throw MachineError if a trace would be counted twice.
  void add(PartId part, PartCounts&& counts, unsigned threads = 1);
  void merge(Sample&& other);

 private:
  void add_scores(const PartCounts& part, unsigned threads);
};

}  // namespace vgpu
