// Outputs with few keys, from gates or from words. The device keeps a counter for each key but the lowest.
#include "methods/enumerate/cuda/pass.h"
#include "support/errors.h"

namespace vgpu {
namespace {

class CountersPass final : public Pass {
 public:
  CountersPass(const Setup& setup, KernelSpec spec)
      : Pass(setup, std::move(spec)), counters_(spec_.slices ? spec_.slices->counters.size() : spec_.wires.size()) {}

 private:
  u64 own_items() const { return spec_.slices ? u64{1} << spec_.slices->pass_bits : items_per_secret(); }
  u64 most_secrets() const override { return std::min(u64{1} << 16, index_limit / own_items()); }
  u64 memory_words(u64 secrets) const override { return 2 * secrets * counters_; }

  void count(const Batch& batch, ChunkTallies& /*tallies*/) override {
    launch({.counts = counts_[batch.side].filled(counting(), batch.secrets.size() * counters_, 0)}, batch.secrets,
           batch.secrets.size() * own_items(), Kernel::block_threads);
  }

  void fetch(const Batch& batch, ChunkTallies& tallies) override {
    const std::vector<Word> words = download(counts_[batch.side].data(), batch.secrets.size() * counters_);
    auto next = words.begin();
    std::vector<u64> counts;
    for (u64 secret = batch.secrets.begin; secret < batch.secrets.end; ++secret) {
      for (size_t counter = 0; const size_t output : spec_.wires) {
        counts.resize(task_.keys(output).size() - 1);
        u128 total = 0;
        for (u64& own : counts) total += own = spec_.slices ? spec_.slices->count_of(counter++, *next++) : *next++;
        if (total > walk_.masks()) throw MachineError("it has counted more masks than there are");
        tallies.add_counts(output, secret, counts);
      }
    }
  }

  u64 counters_;
  BySide<DeviceWords> counts_;
};

}  // namespace

std::unique_ptr<Pass> make_counters_pass(const Pass::Setup& setup, KernelSpec spec) {
  return std::make_unique<CountersPass>(setup, std::move(spec));
}

}  // namespace vgpu
