// Outputs in runs. The device lists the edges of each histogram and sorts them; a secret has few.
#include <bit>

#include "methods/enumerate/cuda/pass.h"
#include "support/errors.h"

namespace vgpu {
namespace {

class RunsPass final : public Pass {
 public:
  RunsPass(const Setup& setup, KernelSpec spec)
      : Pass(setup, std::move(spec)), edges_per_secret_(16 * walk_.rows * spec_.wires.size()) {}

 private:
  struct Edges {
    DeviceWords positions;
    DeviceWords steps;
    DeviceWords count;
    u64 capacity = 0;
  };

  u64 most_secrets() const override {
    constexpr u64 most_edges = u64{1} << 22;
    constexpr u64 most_slots = u64{1} << 20;  // with 4 wires and 40-bit keys, a position then fits a word
    return std::min(divide_up(most_edges, edges_per_secret_), most_slots);
  }

  static u64 scratch_for(u64 edges) {
    return std::max(scratch_words([&](Scratch& scratch) { return cuda().sort_pairs(scratch, {}, {}, edges, 64); }),
                    scratch_words([&](Scratch& scratch) { return cuda().running_sums(scratch, nullptr, edges); }));
  }

  // Positions and steps: on each side, and sorted.
  u64 memory_words(u64 secrets) const override {
    return 6 * secrets * edges_per_secret_ + scratch_for(secrets * edges_per_secret_);
  }

  void count(const Batch& batch, ChunkTallies& /*tallies*/) override {
    Edges& edges = edges_[batch.side];
    edges.capacity = batch.secrets.size() * edges_per_secret_;
    if (edges.capacity > most_items)
      throw MachineError("one secret breaks its runs too often for the GPU; use --backend cpu");
    launch({.edge_positions = edges.positions.reserve(edges.capacity),
            .edge_steps = edges.steps.reserve(edges.capacity),
            .edge_count = edges.count.filled(counting(), 1, 0),
            .edge_capacity = edges.capacity},
           batch.secrets, batch.secrets.size() * items_per_secret(), Kernel::block_threads);
  }

  void fetch(const Batch& batch, ChunkTallies& tallies) override {
    const Edges& edges = edges_[batch.side];
    const u64 count = download(edges.count.data(), 1)[0];
    if (count > edges.capacity) {
      edges_per_secret_ = divide_up(2 * count, batch.secrets.size());
      throw OutOfRoom();
    }
    const u64 histograms = batch.secrets.size() * spec_.wires.size();
    const auto bits = static_cast<int>(spec_.position_bits + std::bit_width(histograms - 1));
    const Pairs sorted{sorted_.reserve(edges.capacity), heights_.reserve(edges.capacity)};
    scratch_.reserve(scratch_for(edges.capacity));
    with_scratch(setup_.streams.fetching(), scratch_, "sorting edges", [&](Scratch& scratch) {
      return cuda().sort_pairs(scratch, {edges.positions.data(), edges.steps.data()}, sorted, count, bits);
    });
    // Each histogram's steps add up to zero, so one scan serves them all.
    with_scratch(setup_.streams.fetching(), scratch_, "summing edges",
                 [&](Scratch& scratch) { return cuda().running_sums(scratch, sorted.values, count); });
    tally_edges(batch.secrets, download(sorted.keys, count), download(sorted.values, count), tallies);
  }

  void tally_edges(Span secrets, const std::vector<Word>& positions, const std::vector<Word>& heights,
                   ChunkTallies& tallies) const {
    Histogram histogram;
    size_t edge = 0;
    for (u64 index = 0; index < secrets.size() * spec_.wires.size(); ++index) {
      const u64 secret = secrets.begin + index / spec_.wires.size();
      const size_t output = spec_.wires[index % spec_.wires.size()];
      const u64 to_key = task_.keys(output).begin - (index << spec_.position_bits);
      histogram.clear();
      for (; edge + 1 < positions.size() && positions[edge] >> spec_.position_bits == index; ++edge) {
        append<u64>(histogram, positions[edge] + to_key, positions[edge + 1] - positions[edge], heights[edge]);
      }
      tally_histogram(secret, histogram, tallies.reference(output, secret), tallies.builder(output));
    }
  }

  u64 edges_per_secret_;
  BySide<Edges> edges_;
  DeviceWords sorted_;
  DeviceWords heights_;
  DeviceWords scratch_;
};

}  // namespace

std::unique_ptr<Pass> make_runs_pass(const Pass::Setup& setup, KernelSpec spec) {
  return std::make_unique<RunsPass>(setup, std::move(spec));
}

}  // namespace vgpu
