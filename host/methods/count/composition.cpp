// Each stage has masks of its own, and sees the earlier stages only through its input. So the histogram after a stage
// is the sum of the stage's rows, each weighted by the count of that input value. A row is added as steps at the ends
// of its segments, and one running sum gives the counts. For each secret, a stage costs the segments of the rows that
// occur and a pass over the stage's keys. An input that is uniform over all rows needs only the column sums. Where
// several secrets are counted and the rows fit, the engines share one copy of the rows.
#include "methods/count/composition.h"

#include <algorithm>
#include <mutex>

#include "methods/count/stage_pair.h"
#include "methods/tally/tally_builder.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

using Stages = std::vector<std::shared_ptr<const StageModel>>;

// A stage's rows, kept so that many secrets can share them.
using Matrix = std::vector<Histogram>;

// From a key of the stage before to this stage's row.
u64 row_offset(const Stages& stages, size_t stage) {
  return (stages[stage - 1]->values.lo - stages[stage]->secrets.lo).to_u64();
}

class Composition final : public Method {
 public:
  Composition(Task task, Stages stages) : task_(std::move(task)), stages_(std::move(stages)) {
    const bool keeps_rows = task_.secret_count() > 1;
    BigInt masks = 1;
    for (size_t i = 0; i < stages_.size(); ++i) {
      const StageModel& stage = *stages_[i];
      const BigHistogram sample = stage.rows->start()->histograms(stage.secrets.size().to_u64() / 3)[stage.output];
      const auto segments = static_cast<double>(sample.size());
      const auto rows = static_cast<double>(stage.secrets.size().to_real());
      const auto keys = static_cast<double>(stage.values.size().to_real());
      const bool follows_uniform =
          i == 1 && !keeps_rows && !stage.column_sums.empty() && is_uniform_ && stages_[0]->values == stage.secrets;
      if (i == 0) is_uniform_ = segments == 1 && stage.values.size() == sample[0].width;
      masks *= stage.masks;
      const double per_count = masks.bit_length() > 90 ? cost::composed_big_count : cost::composed_count;
      if (i == 0 || follows_uniform) {
        secret_cost_ += i == 0 ? stage.rows->histogram_cost() : static_cast<double>(stage.column_sums.size());
        continue;
      }
      secret_cost_ += per_count * (rows * segments + 5 * keys);
      setup_cost_ += rows * stage.rows->histogram_cost();
      engine_memory_ += 200 * keys;
      memory_ += 200 * keys + (keeps_rows ? rows * (24 * segments + 48) : 0);
    }
  }

  std::unique_ptr<Inspector> start() const override;
  double cost() const override { return setup_cost_ + secret_cost_ * static_cast<double>(task_.secret_count()); }
  double histogram_cost() const override { return secret_cost_ + (task_.secret_count() > 1 ? 0 : setup_cost_); }
  const char* name() const override { return "count"; }
  double working_memory() const override { return engine_memory_; }
  double memory() const { return memory_; }

  const Task& task() const { return task_; }
  const Stages& stages() const { return stages_; }

  // Null if the rows are better fetched as they are needed.
  const Matrix* matrix(size_t stage) const {
    if (task_.secret_count() == 1 || memory_ > 1e9 || stages_[stage]->secrets.size() > (1 << 20)) return nullptr;
    const std::lock_guard lock(mutex_);
    const StageModel& model = *stages_[stage];
    Matrix& rows = matrices_[&model];
    if (rows.empty()) {
      const auto inspector = model.rows->start();
      Matrix whole;
      for (u64 row = 0; row < model.secrets.size(); ++row) {
        throw_if_stopped();
        whole.push_back(narrowed(inspector->histograms(row)[model.output]));
      }
      rows = std::move(whole);
    }
    return &rows;
  }

 private:
  Task task_;
  Stages stages_;
  bool is_uniform_ = false;  // the first stage's output
  double secret_cost_ = 0;
  double setup_cost_ = 0;
  double engine_memory_ = 0;
  double memory_ = 0;  // with the rows, which engines share
  mutable std::mutex mutex_;
  mutable std::map<const StageModel*, Matrix> matrices_;
};

template <class Count>
class CompositionEngine final : public Inspector {
 public:
  explicit CompositionEngine(const Composition& composition)
      : composition_(composition), stages_(composition.stages()), wires_(stages_.size()) {
    for (const auto& stage : stages_) inspectors_.push_back(stage->rows->start());
  }

  ChunkResult run(const Chunk& chunk) override {
    const Task& task = composition_.task();
    Builder builder(task.scale(0), task.keys(0));
    Segments<Count> reference;
    const bool compares = chunk.seeks_leak(0) && chunk.secrets.end > 1;
    // A stop may end secret 0, and then no other secret has anything to be compared with.
    const bool can_start = !compares || compose(0, chunk);
    if (compares && can_start) reference = wires_.back();
    u64 secret = chunk.secrets.begin;
    for (; can_start && secret < chunk.secrets.end && (secret == chunk.secrets.begin || !chunk.should_pause());
         ++secret) {
      if (!compose(secret, chunk)) break;
      builder.add_histogram(secret, wires_.back());
      if (chunk.seeks_leak(0) && builder.seeks_difference(secret) && wires_.back() != reference)
        builder.mark_differing(secret);
    }
    ChunkResult result{.secrets = {chunk.secrets.begin, secret}};
    result.tallies.push_back(std::move(builder).finish());
    return result;
  }

  std::vector<BigHistogram> histograms(u64 secret) override {
    compose(secret, {});
    return {widened(wires_.back())};
  }

  // Walks back from the last stage, each time to the first input that can give the value.
  std::vector<std::vector<BigInt>> preimages(u64 secret, const std::vector<std::optional<u64>>& keys,
                                             size_t /*limit*/) override {
    if (!keys[0]) return {{}};
    compose(secret, {}, 1);
    u64 key = *keys[0];
    BigInt tuple;
    BigInt weight = 1;
    for (size_t stage = stages_.size(); stage-- > 0;) {
      const std::optional<u64> source = stage == 0 ? std::optional(secret) : first_source(stage, key);
      if (!source) return {{}};
      std::vector<std::optional<u64>> wanted(stages_[stage]->output + 1);
      wanted.back() = key;
      const u64 row = stage == 0 ? secret : *source + row_offset(stages_, stage);
      const std::vector<BigInt> masks = inspectors_[stage]->preimages(row, wanted, 1)[stages_[stage]->output];
      if (masks.empty()) return {{}};
      tuple += masks[0] * weight;
      weight *= stages_[stage]->masks;
      key = *source;
    }
    return {{tuple}};
  }

 private:
  using Builder = BasicTallyBuilder<Count>;

  Histogram fetch_row(size_t stage, u64 row) {
    return narrowed(inspectors_[stage]->histograms(row)[stages_[stage]->output]);
  }

  std::optional<u64> first_source(size_t stage, u64 key) {
    double patience = 2e10;
    for (const auto& segment : wires_[stage - 1]) {
      for (u64 source = segment.first; source < segment.end() && patience > 0; ++source) {
        throw_if_stopped();
        patience -= stages_[stage]->rows->histogram_cost();
        const u64 row = source + row_offset(stages_, stage);
        if (count_at(inspectors_[stage]->histograms(row)[stages_[stage]->output], key) != 0) return source;
      }
    }
    return std::nullopt;
  }

  // Fills `wires_`, but for the last few. False if the chunk is stopped.
  bool compose(u64 secret, const Chunk& chunk, size_t left_out = 0) {
    if (composed_ == secret) return true;
    composed_ = no_secret;
    wires_[0].clear();
    for (const auto& [first, width, count] : fetch_row(0, secret)) wires_[0].push_back({first, width, Count(count)});
    for (size_t stage = 1; stage + left_out < stages_.size(); ++stage) {
      if (!push(stage, chunk)) return false;
    }
    if (left_out == 0) composed_ = secret;
    return true;
  }

  bool push(size_t stage, const Chunk& chunk) {
    const StageModel& model = *stages_[stage];
    const Segments<Count>& input = wires_[stage - 1];
    Segments<Count>& output = wires_[stage];
    output.clear();
    if (input.size() == 1 && model.secrets.size() == input[0].width && !model.column_sums.empty()) {
      for (const auto& [first, width, sum] : model.column_sums) {
        output.push_back({first, width, input[0].count * Builder::template narrowed<Count>(sum)});
      }
      return true;
    }
    const Matrix* matrix = composition_.matrix(stage);
    const u64 offset = row_offset(stages_, stage);
    steps_.assign(model.values.size().to_u64() + 1, Count(0));
    for (const auto& [first_source, sources, weight] : input) {
      for (u64 row = first_source + offset; row < first_source + offset + sources; ++row) {
        if (chunk.is_stopped()) return false;
        if (matrix == nullptr || row % 256 == 0) throw_if_stopped();
        if (matrix == nullptr) fetched_ = fetch_row(stage, row);
        for (const auto& [first, width, count] : matrix != nullptr ? (*matrix)[row] : fetched_) {
          const Count amount = weight * count;
          steps_[first] += amount;
          steps_[first + width] -= amount;
        }
      }
    }
    Count height = 0;
    for (u64 key = 0; key + 1 < steps_.size(); ++key) append(output, key, 1, height += steps_[key]);
    return true;
  }

  const Composition& composition_;
  const Stages& stages_;
  std::vector<std::unique_ptr<Inspector>> inspectors_;
  std::vector<Segments<Count>> wires_;  // by stage, for the secret `composed_`
  u64 composed_ = no_secret;
  std::vector<Count> steps_;
  Histogram fetched_;
};

std::unique_ptr<Inspector> Composition::start() const {
  const Scale scale = task_.scale(0);
  if ((scale.masks * std::max<BigInt>(scale.range, task_.secret_count())).bit_length() < 126) {
    return std::make_unique<CompositionEngine<i128>>(*this);
  }
  return std::make_unique<CompositionEngine<BigInt>>(*this);
}

}  // namespace

std::shared_ptr<const Method> plan_composition(const Task& task, Stages stages) {
  const auto composition = std::make_shared<Composition>(task, stages);
  // A pair takes from the composition only the masks of witnesses, which need none of the composition's memory.
  if (auto pair = stages.size() == 2 ? plan_stage_pair(task, *stages[0], *stages[1], composition) : nullptr)
    return pair;
  return composition->memory() > static_cast<double>(usable_memory()) / 2 ? nullptr : composition;
}

}  // namespace vgpu
