// The first stage gives a secret a few segments, and each segment selects consecutive rows of the second stage with one
// weight. Within a strip of those rows the counts stay, and each end of a segment moves by at most one key a row. The
// sum over the rows is therefore a step or a ramp for each end, which is two bends. Sorted and merged bends determine
// the histogram, so secrets are compared by their bends. A stage may have at most 32 strips of 32 pieces, which bounds
// the work for one secret.
#include "methods/count/stage_pair.h"

#include "methods/count/bends.h"
#include "methods/count/moving_histogram.h"

namespace vgpu {
namespace {

struct RowStrip {
  Span rows;
  MovingHistogram histogram;
};

using Rows = std::vector<RowStrip>;

// Empty unless all the stage's rows are a few strips in closed form.
Rows rows_of(const StageModel& stage) {
  constexpr size_t most_strips = 32;
  constexpr size_t most_pieces = 32;
  Rows rows;
  try {
    PieceFinder finder(*stage.task.circuit, stage.task.outputs[stage.output].node, stage.task.space, most_pieces);
    for (u64 row = 0; row < stage.task.secret_count(); row = rows.back().rows.end) {
      Strip strip(stage.task.secret_count() - row);
      const MovingHistogram histogram(finder.find(row, strip), strip);
      if (!histogram.has_closed_form() || rows.size() == most_strips) return {};
      rows.push_back({{row, row + strip.length()}, histogram});
    }
  } catch (const CountDoesNotApply&) {
    return {};
  }
  return rows;
}

struct PairRows {
  Rows first;
  Rows second;
  u64 row_offset = 0;  // from a key of the first to a row of the second
};

class PairEngine final : public Inspector {
 public:
  PairEngine(const Task& task, const PairRows& rows, const Method& composition)
      : task_(task), rows_(rows), composition_(composition) {}

  ChunkResult run(const Chunk& chunk) override {
    constexpr u64 secrets_between_looks = 4096;
    BendTally tally(task_.scale(0), task_.keys(0), chunk.secrets.size());
    const Bends reference = bends_of(0);
    u64 secret = chunk.secrets.begin;
    while (secret < chunk.secrets.end) {
      const Bends& bends = bends_of(secret);
      tally.add(secret, bends);
      if (chunk.seeks_leak(0) && tally.builder().seeks_difference(secret) && bends != reference)
        tally.builder().mark_differing(secret);
      if (++secret % secrets_between_looks == 0 && chunk.should_pause()) break;
    }
    ChunkResult result{.secrets = {chunk.secrets.begin, secret}};
    result.tallies.push_back(std::move(tally).finish());
    return result;
  }

  std::vector<BigHistogram> histograms(u64 secret) override { return {histogram_of_bends(bends_of(secret))}; }

  std::vector<std::vector<BigInt>> preimages(u64 secret, const std::vector<std::optional<u64>>& keys,
                                             size_t limit) override {
    return composition_.start()->preimages(secret, keys, limit);
  }

 private:
  const Bends& bends_of(u64 secret) {
    const RowStrip& own =
        *std::ranges::find_if(rows_.first, [&](const RowStrip& strip) { return secret < strip.rows.end; });
    own.histogram.at(secret - own.rows.begin, between_);
    loose_.clear();
    for (const auto& [first, width, weight] : between_) {
      for (const RowStrip& strip : rows_.second) {
        const u64 begin = std::max(first + rows_.row_offset, strip.rows.begin);
        const u64 end = std::min(first + rows_.row_offset + width, strip.rows.end);
        if (begin < end)
          add_rows(strip.histogram, {begin - strip.rows.begin, end - strip.rows.begin}, static_cast<i64>(weight));
      }
    }
    sorter_.sort(loose_, bends_);
    return bends_;
  }

  // An end that stays piles up into a step, and one that moves spreads into a ramp.
  void add_rows(const MovingHistogram& histogram, Span rows, i64 weight) {
    const auto add_end = [&](const SmallLine& key, i64 height) {
      const u64 lowest = key(key.slope < 0 ? rows.end - 1 : rows.begin);
      const i64 amount = key.slope == 0 ? height * static_cast<i64>(rows.size()) : height;
      loose_.push_back({lowest, amount});
      loose_.push_back({lowest + (key.slope == 0 ? 1 : rows.size()), -amount});
    };
    for (const auto& [first, end, count] : histogram.segments()) {
      add_end(first, weight * count.at);
      add_end(end, -weight * count.at);
    }
  }

  const Task& task_;
  const PairRows& rows_;
  const Method& composition_;
  Histogram between_;
  std::vector<Bend> loose_;
  BendSorter sorter_;
  Bends bends_;
};

class StagePair final : public Method {
 public:
  StagePair(Task task, PairRows rows, std::shared_ptr<const Method> composition)
      : task_(std::move(task)), rows_(std::move(rows)), composition_(std::move(composition)) {}

  std::unique_ptr<Inspector> start() const override {
    return std::make_unique<PairEngine>(task_, rows_, *composition_);
  }
  const char* name() const override { return "count"; }
  double cost() const override { return cost::bent_histogram * static_cast<double>(task_.secret_count()); }
  double histogram_cost() const override { return cost::composed_count * static_cast<double>(task_.keys(0).size()); }
  double working_memory() const override { return 64 * static_cast<double>(task_.keys(0).size()); }

  // Each chunk has an array over the keys.
  u64 smallest_chunk() const override { return task_.keys(0).size() / 16 + 1; }

 private:
  Task task_;
  PairRows rows_;
  std::shared_ptr<const Method> composition_;
};

}  // namespace

std::unique_ptr<Method> plan_stage_pair(const Task& task, const StageModel& first, const StageModel& second,
                                        std::shared_ptr<const Method> composition) {
  const BigInt cells = tuple_count(task.space.secrets) * task.keys(0).size();
  if (task.secret_count() == 1 || std::max(cells, tuple_count(task.space.masks)).bit_length() > 60) return nullptr;
  PairRows rows{rows_of(first), rows_of(second), (first.values.lo - second.secrets.lo).to_u64()};
  if (rows.first.empty() || rows.second.empty()) return nullptr;
  return std::make_unique<StagePair>(task, std::move(rows), std::move(composition));
}

}  // namespace vgpu
