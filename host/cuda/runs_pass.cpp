#include <bit>

#include "cpu/collector.h"
#include "cuda/pass.h"
#include "support/errors.h"

namespace vgpu {
namespace {

class RunsPass final : public Pass {
 public:
  RunsPass(const Setup& setup, KernelSpec spec)
      : Pass(setup, std::move(spec)), edges_per_secret_(16 * walk_.rows * spec_.wires.size()) {}

  u64 batch_limit() const override {
    constexpr u64 most_edges = u64{1} << 22;
    constexpr u64 most_secrets = u64{1} << 20;  // with 4 wires and 40-bit keys, a position then fits a word
    return std::min(
        {secrets_that_fit(words_per_edge * edges_per_secret_), divide_up(most_edges, edges_per_secret_), most_secrets});
  }

  void run(Span secrets, ChunkTallies& tallies) override {
    while (!secrets.empty()) {
      const Span batch{secrets.begin, secrets.begin + std::min(secrets.size(), batch_limit())};
      const u64 capacity = batch.size() * edges_per_secret_;
      if (capacity >> 31 != 0)
        throw MachineError("one secret breaks its runs too often for the GPU; use --backend cpu");
      launch({.edge_positions = positions_.reserve(capacity),
              .edge_steps = steps_.reserve(capacity),
              .edge_count = count_.filled(1, 0),
              .edge_capacity = capacity},
             batch, batch.size() * items_per_secret(), Kernel::block_threads);
      const u64 edges = count_.download(1)[0];
      if (edges > capacity) {
        edges_per_secret_ = divide_up(edges + edges / 2, batch.size());
        continue;
      }
      tally_edges(batch, edges, tallies);
      secrets.begin = batch.end;
    }
  }

 private:
  static constexpr u64 words_per_edge = 7;  // two lists, their sorted copies, and the sort's scratch

  void tally_edges(Span batch, u64 edges, ChunkTallies& tallies) {
    const u64 histograms = batch.size() * spec_.wires.size();
    const auto bits = static_cast<int>(spec_.position_bits + std::bit_width(histograms - 1));
    with_scratch(scratch_, "sorting edges", [&](Scratch& scratch) {
      return sort_and_sum_edges(scratch, positions_.data(), steps_.data(), sorted_.reserve(edges),
                                heights_.reserve(edges), edges, bits);
    });
    const std::vector<Word> positions = sorted_.download(edges);
    const std::vector<Word> heights = heights_.download(edges);
    Histogram histogram;
    size_t edge = 0;
    for (u64 index = 0; index < histograms; ++index) {
      const u64 secret = batch.begin + index / spec_.wires.size();
      const size_t output = spec_.wires[index % spec_.wires.size()];
      const u64 to_key = task_.keys(output).begin - (index << spec_.position_bits);
      histogram.clear();
      for (; edge + 1 < edges && positions[edge] >> spec_.position_bits == index; ++edge) {
        append<u64>(histogram, positions[edge] + to_key, positions[edge + 1] - positions[edge], heights[edge]);
      }
      tally_histogram(secret, histogram, tallies.reference(output, secret), tallies.builder(output));
    }
  }

  u64 edges_per_secret_;
  DeviceWords positions_;
  DeviceWords steps_;
  DeviceWords sorted_;
  DeviceWords heights_;
  DeviceWords count_;
  DeviceWords scratch_;
};

}  // namespace

std::unique_ptr<Pass> make_runs_pass(const Pass::Setup& setup, KernelSpec spec) {
  return std::make_unique<RunsPass>(setup, std::move(spec));
}

}  // namespace vgpu
