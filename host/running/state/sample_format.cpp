#include "running/state/sample_format.h"

#include <utility>

#include "support/errors.h"

namespace vgpu {
namespace {

constexpr u64 small = u64{1} << 32;

template <class Numbers>
void write_list(const Numbers& numbers, ByteWriter& out) {
  out.number(numbers.size());
  for (const u64 number : numbers) out.number(number);
}

std::vector<u64> read_list(ByteReader& in) {
  std::vector<u64> numbers;
  for (u64 left = in.number(); left > 0; --left) numbers.push_back(in.number());
  return numbers;
}

void write_part(const PartCounts& part, ByteWriter& out) {
  out.spans(part.words);
  out.number(part.tests.folds.size());
  for (size_t index = 0; const Fold& fold : part.tests.folds) {
    for (const u64 number : {fold.rows, fold.cell_bits, fold.single_rows, fold.pair_rows, fold.triple_rows})
      out.number(number);
    out.number(part.tests.sightings[index].size());
    for (const auto [subject, cycle, has_two_tests] : part.tests.sightings[index++]) {
      out.number(subject);
      out.number(cycle);
      out.number(has_two_tests ? 1 : 0);
    }
  }
  write_list(part.counts, out);
}

PartCounts read_part(ByteReader& in, u32 groups) {
  PartCounts part{in.spans()};
  u64 counts = 0;
  for (u64 folds = in.number(); folds > 0; --folds) {
    const auto number = [&](u64 most) { return static_cast<unsigned>(in.below(most + 1)); };
    const Fold fold{0, number(small / 2), number(most_cell_bits), number(small / 2), number(1024), number(64), counts};
    counts += u64{groups} * part.tests.folds.emplace_back(fold).counts_in_a_group();
    std::vector<Sighting>& sightings = part.tests.sightings.emplace_back();
    for (u64 left = in.number(); left > 0; --left)
      sightings.push_back({number(small - 1), number(small - 2), number(1) != 0});
  }
  part.counts = read_list(in);
  if (part.counts.size() != counts) throw InputError("a sample's counts do not fit its tests");
  return part;
}

}  // namespace

void write_sample(const Sample& sample, ByteWriter& out) {
  const SampleDesign& design = sample.design;
  for (const u64 number : {design.seed, design.traces, u64{design.is_whole_run}}) out.number(number);
  write_list(design.probes, out);
  write_list(design.guards, out);
  for (const u64 number : {u64{sample.groups}, sample.threshold}) out.number(number);
  for (const SpanSet& parts : sample.done) out.spans(parts);
  out.number(sample.open.size());
  for (const auto& [part, counts] : sample.open) {
    out.number(static_cast<u8>(part.wave));
    out.number(part.index);
    write_part(counts, out);
  }
  out.number(sample.scores.size());
  for (const auto& [subject, score] : sample.scores) {
    for (const u64 number : {u64{subject}, score.best, score.best_unsuspected, score.traces}) out.number(number);
    out.spans(score.suspect_cycles);
  }
  out.number(sample.violations.size());
  for (const auto& [guard, trace] : sample.violations) {
    for (const u64 number : {guard, u64{trace.group}, trace.index}) out.number(number);
  }
}

Sample read_sample(ByteReader& in) {
  Sample sample{{in.number(), in.below(most_traces + 1)}};
  sample.design.is_whole_run = in.flag();
  sample.design.probes = read_list(in);
  sample.design.guards = read_list(in);
  sample.groups = in.below(small);
  if (sample.design.traces == 0 || (sample.groups != compared_groups && sample.groups != 4 * compared_groups))
    throw InputError("a sample has no traces, or unknown groups");
  sample.threshold = in.number();
  for (SpanSet& parts : sample.done) parts = in.spans();
  for (u64 left = in.number(); left > 0; --left) {
    const PartId part{static_cast<Wave>(in.below(2)), in.below(small)};
    sample.open[part] = read_part(in, sample.groups);
  }
  for (u64 left = in.number(); left > 0; --left) {
    Score& score = sample.scores[in.below(small)];
    score = {in.number(), in.number(), in.number(), in.spans()};
  }
  for (u64 left = in.number(); left > 0; --left) {
    TraceId& trace = sample.violations[in.number()];
    trace = {static_cast<u32>(in.below(sample.groups)), in.below(most_traces)};
  }
  return sample;
}

}  // namespace vgpu
