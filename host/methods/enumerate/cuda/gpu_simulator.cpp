// The rows and the counting stay on the device. Only a leg's steps and folds go to it, and only its counts come back.
#include <algorithm>

#include "methods/enumerate/cuda/streams.h"
#include "support/errors.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

class GpuSimulator final : public Simulator {
 public:
  explicit GpuSimulator(int device) : device_(device) {
    use_device(device);
    streams_.emplace();
  }

  void start(Span words, u32 groups) override {
    view_ = {nullptr, groups, static_cast<unsigned>(words.size()), words.begin};
    slots_ = 0;
  }

  void run(const Leg& leg) override {
    use_device(device_);
    make_room(leg.slots);
    const RowStep* steps = upload(steps_, leg.steps);
    // A thread's steps follow one another, so few traces do not allow a longer launch.
    in_launches(leg.steps.size(), std::min(launch_words / stride(), u64{1} << 16),
                [&](u64 first, unsigned count) { return cuda().run_row_steps(stream(), view_, steps + first, count); });
  }

  void count(const Leg& leg, u64 end, std::span<u64> counts) override {
    if (counts.empty()) return;
    use_device(device_);
    const Fold* folds = upload(folds_, leg.tests.folds);
    const FoldRow* rows = upload(fold_rows_, leg.rows);
    Word* own = counts_.filled(stream(), counts.size(), 0);
    const u64 words_of_a_fold = stride() * (64 + counts.size() / view_.groups / leg.tests.folds.size());
    in_launches(leg.tests.folds.size(), launch_words / words_of_a_fold, [&](u64 first, unsigned count) {
      return cuda().count_folds(stream(), view_, folds + first, count, rows, end, own);
    });
    std::ranges::transform(counts, streams_->download(own, counts.size()), counts.begin(), std::plus());
  }

  std::vector<u64> row(u32 slot) override {
    use_device(device_);
    const std::vector<Word> words = streams_->download(view_.words + slot * stride(), stride());
    return {words.begin(), words.end()};
  }

 private:
  // A launch handles about so many words, so that a stop and a display's watchdog need not wait long.
  static constexpr u64 launch_words = u64{1} << 31;

  cudaStream_t stream() const { return streams_->counting(); }
  u64 stride() const { return u64{view_.groups} * view_.words_in_a_group; }

  template <class Item>
  const Item* upload(DeviceWords& memory, const std::vector<Item>& items) const {
    const std::span words(reinterpret_cast<const Word*>(items.data()), items.size() * words_of<Item>);
    return reinterpret_cast<const Item*>(memory.upload(stream(), words));
  }

  template <class Start>
  void in_launches(u64 items, u64 most, const Start& start_launch) const {
    most = std::max<u64>(most, 1);
    for (u64 first = 0; first < items; first += most) {
      throw_if_stopped();
      check(start_launch(first, std::min(most, items - first)), "launching a kernel");
      Event(stream()).wait();
    }
  }

  void make_room(u64 slots) {
    if (slots <= slots_) return;
    slots += slots / 8;
    if (slots_ == 0) {
      rows_.reserve(slots * stride());
    } else {
      DeviceWords larger;
      check(cuda().cudaMemcpyAsync(larger.reserve(slots * stride()), rows_.data(), slots_ * stride() * sizeof(Word),
                                   cudaMemcpyDeviceToDevice, stream()),
            "copying on the device");
      Event(stream()).wait();
      rows_ = std::move(larger);
    }
    std::tie(view_.words, slots_) = std::pair(rows_.data(), slots);
  }

  int device_;
  std::optional<Streams> streams_;
  DeviceRows view_{};
  u64 slots_ = 0;
  DeviceWords rows_;
  DeviceWords steps_;
  DeviceWords folds_;
  DeviceWords fold_rows_;
  DeviceWords counts_;
};

// The CPU follows the first tile of the device's traces, and a spread of each leg's folds must count the same on it.
class CheckedSimulator final : public Simulator {
 public:
  explicit CheckedSimulator(int device) : gpu_(device) {}

  void start(Span words, u32 groups) override {
    followed_ = {words.begin, std::min(words.end, words.begin + tile_words)};
    groups_ = groups;
    gpu_.start(words, groups);
    cpu_->start(followed_, groups);
  }

  void run(const Leg& leg) override {
    gpu_.run(leg);
    cpu_->run(leg);
  }

  void count(const Leg& leg, u64 end, std::span<u64> counts) override {
    constexpr size_t checked_folds = 8;
    const std::vector<Fold>& folds = leg.tests.folds;
    Leg spread{.rows = leg.rows};
    for (size_t index = 0; index < folds.size(); index += divide_up(folds.size(), checked_folds)) {
      Fold& fold = spread.tests.folds.emplace_back(folds[index]);
      fold.first_count = std::exchange(spread.counts, spread.counts + u64{groups_} * fold.counts_in_a_group());
    }
    std::vector<u64> by_gpu(spread.counts);
    std::vector<u64> by_cpu(spread.counts);
    gpu_.count(spread, std::min(end, 64 * followed_.end), by_gpu);
    cpu_->count(spread, end, by_cpu);
    if (by_gpu != by_cpu) throw MachineError("the CPU counts its traces differently");
    gpu_.count(leg, end, counts);
  }

  std::vector<u64> row(u32 slot) override { return gpu_.row(slot); }

 private:
  GpuSimulator gpu_;
  std::unique_ptr<Simulator> cpu_ = simulator_on_cpu(1);
  Span followed_;
  u32 groups_ = 0;
};

// Every kind of step and of count, and a last word that is not full. Slot 6 is set exactly in the odd groups.
void expect_known_counts(Simulator& simulator) {
  using enum RowStep::Kind;
  constexpr u64 traces = 100;
  Leg leg{{{random, 1, 2, 0},
           {random, 3, 4, 1},
           {fixed, 0b1010, 0, 2},
           {both, 0, 2, 3},
           {only_a, 2, 0, 4},
           {neither, 0, 1, 5},
           {parity, 3, 4, 6}},
          7,
          {{{0, 1, 1, 0, 0, 0, 0}, {0, 6, 5, 6, 6, 6, u64{2} * compared_groups}}},
          {{6, 1}, {0, 2}, {1, 4}, {3, 8}, {4, 16}, {5, 7}}};
  leg.counts = u64{compared_groups} * (2 + leg.tests.folds[1].counts_in_a_group());
  std::vector<u64> counts(leg.counts);
  simulator.start({0, 2}, compared_groups);
  simulator.run(leg);
  simulator.count(leg, traces, counts);
  if (!std::ranges::equal(std::span(counts).first(4), std::array<u64, 4>{traces, 0, 0, traces}))
    throw MachineError("it got the wrong answer in its self-test");
}

}  // namespace

std::unique_ptr<Simulator> simulator_on_device(int device) {
  auto simulator = std::make_unique<CheckedSimulator>(device);
  expect_known_counts(*simulator);
  return simulator;
}

}  // namespace vgpu
