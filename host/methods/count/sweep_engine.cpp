// The output is a function of the cut alone. So when the count of one value of the cut changes, the count of that
// value's key changes by the same amount. The changes are queued, the rest of the circuit maps a block of values to
// keys at once, and a LiveHistogram takes the result. A guard needs no histogram, only the first step at which a
// violating value arrives. A chunk costs the enumeration of its first secret, the pieces of each strip, and one
// evaluation of the rest of the circuit for each changed cell.
#include "methods/count/sweep_engine.h"

#include <utility>

#include "circuit/simplifier.h"
#include "methods/count/live_histogram.h"
#include "methods/enumerate/lanes/interpreter.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

class SweepEngine final : public Inspector {
 public:
  SweepEngine(const Task& task, const Sweep& sweep, const Enumeration& single_secrets)
      : sweep_(sweep),
        single_secrets_(single_secrets),
        task_(task),
        finder_(*task_.circuit, sweep.cut, task_.space, running_piece_limit),
        tail_(sweep.tail, lane_index) {}

  ChunkResult run(const Chunk& chunk) override {
    constexpr u64 secrets_between_looks = u64{1} << 16;
    constexpr u64 max_steps = u64{1} << 31;
    const u64 first = chunk.secrets.begin;
    const u64 end = std::min(chunk.secrets.end, first + max_steps);
    changes_ = {};
    pending_ = 0;
    violating_step_.reset();
    histogram_.reset();
    if (!begin_at(first, chunk)) return {{first, first}, {Tally()}};
    u64 secret = first;
    while (secret < end && !violating_step_ && (secret == first || !chunk.should_pause()))
      secret += sweep_strip({secret, std::min(end, secret + secrets_between_looks)}, secret - first);
    push_pending();
    ChunkResult result{.secrets = {first, violating_step_ ? chunk.secrets.end : secret}};
    Tally& tally = result.tallies.emplace_back(histogram_ ? std::move(*histogram_).finish(secret - first) : Tally());
    if (violating_step_) tally.first_violation = first + *violating_step_;
    histogram_.reset();
    return result;
  }

  std::vector<BigHistogram> histograms(u64 secret) override {
    if (secret != 0 || task_.outputs[0].is_guard) return single_secrets_.start()->histograms(secret);
    return {widened(single_secrets_.reference({})->front())};
  }

  std::vector<std::vector<BigInt>> preimages(u64 secret, const std::vector<std::optional<u64>>& keys,
                                             size_t limit) override {
    return single_secrets_.start()->preimages(secret, keys, limit);
  }

 private:
  // Enumerates the first secret, which is many times faster than bringing in its cells one by one. False if stopped.
  bool begin_at(u64 secret, const Chunk& chunk) {
    if (task_.outputs[0].is_guard) {
      const ChunkResult result = single_secrets_.start()->run({.secrets = {secret, secret + 1}, .stop = chunk.stop});
      if (result.tallies[0].first_violation != no_secret) violating_step_ = 0;
      return !result.secrets.empty();
    }
    const auto start = secret == 0
                           ? single_secrets_.reference(chunk)
                           : std::make_shared<std::vector<Histogram>>(single_secrets_.count_secret(secret, chunk));
    if (!start || start->empty()) return false;
    histogram_.emplace(task_, secret, std::shared_ptr<const Histogram>(start, start->data()), sweep_.has_dense_cells);
    if (!chunk.seeks_leak(0)) return true;
    const auto reference = single_secrets_.reference(chunk);
    if (reference) histogram_->compare_with(reference->front());
    return reference != nullptr;
  }

  // Returns how many of the secrets were in the first strip.
  u64 sweep_strip(Span secrets, u64 first_step) {
    Strip strip(secrets.size());
    const MovingCells cells(finder_.find(secrets.begin, strip), strip, task_.circuit->range(sweep_.cut).lo);
    const auto steady = strip.length() > 1 ? cells.steady_changes() : std::nullopt;
    for (u64 t = 0; t < (steady ? 1 : strip.length()); ++t) {
      changes_.move_to(cells, t, [&](const CellChanges::Change& change) {
        for (u64 i = 0; i < change.cells && first_step + t != 0; ++i)
          queue(first_step + t, change.first + i * change.stride, change.amount);
      });
    }
    if (!steady) return strip.length();
    for (u64 t = 1; t < strip.length() && !steady->empty(); ++t) {
      for (const MovingCells::SteadyChange& change : *steady) queue(first_step + t, change.cell(t), change.amount);
    }
    changes_.move_to(cells, strip.length() - 1, [](const CellChanges::Change&) {});
    return strip.length();
  }

  void queue(u64 step, u64 value, i64 amount) {
    values_[pending_] = value;
    amounts_[pending_] = amount;
    steps_[pending_] = static_cast<u32>(step);
    if (++pending_ == block_lanes) push_pending();
  }

  void push_pending() {
    constexpr size_t prefetch_distance = 16;
    throw_if_stopped();
    const size_t count = std::exchange(pending_, 0);
    tail_.evaluate({values_.data(), count});
    tail_.output(0).visit([&, base = task_.keys(0).begin](const auto* offsets) {
      for (size_t i = 0; i < count; ++i) {
        // The rest of the circuit often maps the value that leaves and the value that comes to the same key.
        if (i + 1 < count && offsets[i] == offsets[i + 1] && amounts_[i] == -amounts_[i + 1] &&
            steps_[i] == steps_[i + 1]) {
          ++i;
        } else if (histogram_) {
          if (i + prefetch_distance < count) histogram_->prefetch(offsets[i + prefetch_distance]);
          histogram_->change(steps_[i], offsets[i], amounts_[i]);
        } else if (base + offsets[i] != 0 && !violating_step_) {
          // The first change of a violating cell is an arrival: a value cannot leave before it has come.
          violating_step_ = steps_[i];
        }
      }
    });
  }

  const Sweep& sweep_;
  const Enumeration& single_secrets_;
  const Task& task_;
  PieceFinder finder_;
  Interpreter tail_;
  CellChanges changes_;
  std::optional<LiveHistogram> histogram_;  // none for a guard
  std::optional<u32> violating_step_;
  std::array<u64, block_lanes> values_{};
  std::array<i64, block_lanes> amounts_{};
  std::array<u32, block_lanes> steps_{};
  size_t pending_ = 0;
};

}  // namespace

Sweep::Sweep(const Task& task, NodeId cut_node) : cut(cut_node) {
  const Circuit& circuit = *task.circuit;
  const Range& values = circuit.range(cut);
  const NodeId output = task.outputs[0].node;
  Circuit rest;
  Simplifier build(rest);
  const NodeId value = build.with_constant(Op::add, rest.input(lane_index, {0, values.size() - 1}), values.lo);
  // The cut becomes an input. Earlier nodes reach the output only through the cut, so any stand-in will do for them.
  const NodeId key = build.copy(circuit, {&output, 1}, [&](NodeId id) {
    return id <= cut && !circuit.is_constant(id) ? std::optional(value) : std::nullopt;
  })[0];
  const NodeId offset =
      build.with_constant(Op::subtract, build.within(key, circuit.range(output)), circuit.range(output).lo);
  tail = lower(rest, {&offset, 1});

  const u64 keys = task.keys(0).size();
  has_dense_cells = keys / 16 <= task.secret_count() + task.mask_count() + 4096;
  const BigInt cells = has_dense_cells ? BigInt(keys) : std::min(values.size(), task.space.points());
  memory = task.outputs[0].is_guard ? 0 : static_cast<double>(cells.to_real()) * (has_dense_cells ? 32 : 128);
  if (cells * (has_dense_cells ? 32 : 128) > usable_memory() / 2) throw CountDoesNotApply();
}

std::unique_ptr<Inspector> make_sweep_engine(const Task& task, const Sweep& sweep, const Enumeration& single_secrets) {
  return std::make_unique<SweepEngine>(task, sweep, single_secrets);
}

}  // namespace vgpu
