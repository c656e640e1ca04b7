#include <bit>

#include "cpu/collector.h"
#include "cuda/pass.h"

namespace vgpu {
namespace {

class KeysPass final : public Pass {
 public:
  using Pass::Pass;

  u64 batch_limit() const override {
    constexpr u64 most_keys = u64{1} << 24;
    const u64 keys = walk_.masks() * spec_.wires.size();
    return keys == 0 ? index_limit : std::min(secrets_that_fit(3 * keys), divide_up(most_keys, keys));
  }

  void run(Span secrets, ChunkTallies& tallies) override {
    // A launch for each short list would cost more than the host's own sort.
    constexpr u64 shortest_device_sort = u64{1} << 14;
    const u64 masks = walk_.masks();
    const u64 lists = secrets.size() * spec_.wires.size();
    launch({.keys = keys_.reserve(lists * masks)}, secrets, secrets.size() * items_per_secret(), Kernel::block_threads);
    const bool sorts_on_device = masks >= shortest_device_sort;
    for (u64 list = 0; list < lists && sorts_on_device; ++list) {
      with_scratch(scratch_, "sorting keys", [&](Scratch& scratch) {
        return sort_keys(scratch, keys_.data() + list * masks, sorted_.reserve(lists * masks) + list * masks, masks,
                         static_cast<int>(spec_.position_bits));
      });
    }
    const std::vector<Word> offsets = (sorts_on_device ? sorted_ : keys_).download(lists * masks);
    if (masks == 1 && spec_.wires.size() == 1) {
      const size_t output = spec_.wires[0];
      return tally_lone_keys(secrets, offsets.data(), task_.keys(output).begin, tallies.reference(output, secrets),
                             tallies.builder(output));
    }
    std::vector<u64> keys(lists == 0 ? 0 : masks);
    Histogram histogram;
    for (u64 list = 0; list < lists; ++list) {
      const u64 secret = secrets.begin + list / spec_.wires.size();
      const size_t output = spec_.wires[list % spec_.wires.size()];
      const u64 base = task_.keys(output).begin;
      for (u64 mask = 0; mask < masks; ++mask) keys[mask] = base + offsets[list * masks + mask];
      if (!sorts_on_device) sort_keys(keys.data(), masks);
      histogram_of_sorted(keys.data(), masks, histogram);
      tally_histogram(secret, histogram, tallies.reference(output, secret), tallies.builder(output));
    }
    if (lists == 0) check(cudaDeviceSynchronize(), "running a kernel");
  }

 private:
  DeviceWords keys_;
  DeviceWords sorted_;
  DeviceWords scratch_;
};

}  // namespace

std::unique_ptr<Pass> make_keys_pass(const Pass::Setup& setup, KernelSpec spec) {
  return std::make_unique<KeysPass>(setup, std::move(spec));
}

}  // namespace vgpu
