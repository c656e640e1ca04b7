// Ranges too wide for bins. One stable sort by key puts a batch in the order of wire, key and secret. Each cell is then
// a stretch of the list, and so is each key's total; the device counts both.
#include <bit>
#include <cstring>

#include "methods/enumerate/cuda/pass.h"
#include "methods/enumerate/cuda/spectra.h"
#include "support/errors.h"

namespace vgpu {
namespace {

class KeysPass final : public Pass {
 public:
  KeysPass(const Setup& setup, KernelSpec spec)
      : Pass(setup, std::move(spec)), wires_(spec_.wires.size()), references_(wires_) {
    if (u128{walk_.masks()} * wires_ > most_items)
      throw MachineError("one secret has too many keys for the GPU to sort; use --backend cpu");
  }

 private:
  struct Lists {
    DeviceWords keys;       // of every point; after the sort, each key that occurs
    DeviceWords values;     // each point's secret; after the sort, each key's total
    DeviceWords summaries;  // by wire, and then the number of keys that occur
    Spectra spectra;
  };

  u64 most_secrets() const override {
    constexpr u64 most_keys = u64{1} << 24;
    return wires_ == 0 ? index_limit : divide_up(most_keys, walk_.masks() * wires_);
  }

  int sorted_bits() const { return static_cast<int>(spec_.position_bits + std::bit_width(wires_ - 1)); }
  u64 summary_words() const { return wires_ * words_of<KeySummary>; }

  u64 memory_words(u64 secrets) const override {
    if (wires_ == 0) return 0;
    const u64 keys = secrets * walk_.masks() * wires_;
    const u64 scratch = std::max(
        scratch_words([&](Scratch& asked) { return cuda().sort_pairs(asked, {}, {}, keys, sorted_bits()); }),
        scratch_words([&](Scratch& asked) { return cuda().count_equal_keys(asked, nullptr, keys, {}, nullptr); }));
    // Pairs on each side and sorted, the excesses, and at most a segment of the reference for each mask.
    return 6 * keys + secrets + 3 * walk_.masks() * wires_ + scratch + 2 * Spectra::words(wires_, keys / wires_);
  }

  // The device's key has the wire above the offset.
  u64 to_device_key(size_t wire) const { return (wire << spec_.position_bits) - task_.keys(spec_.wires[wire]).begin; }

  const Word* uploaded_reference(size_t wire, const Histogram& reference) {
    if (references_[wire].data() != nullptr) return references_[wire].data();
    std::vector<Word> words;
    for (const auto& [first, width, count] : reference)
      words.insert(words.end(), {first + to_device_key(wire), width, count});
    return references_[wire].upload(counting(), words);
  }

  void count(const Batch& batch, ChunkTallies& tallies) override {
    Lists& lists = lists_[batch.side];
    const u64 secrets = batch.secrets.size();
    const u64 points = secrets * walk_.masks();
    const u64 keys = points * wires_;
    const Pairs listed{lists.keys.reserve(keys), lists.values.reserve(keys)};
    launch({.keys = listed.keys, .key_secrets = listed.values, .keys_per_wire = points}, batch.secrets,
           secrets * items_per_secret(), Kernel::block_threads);
    if (wires_ == 0) return;
    const Pairs sorted{sorted_keys_.reserve(keys), sorted_secrets_.reserve(keys)};
    with_scratch(counting(), scratch_, "sorting keys",
                 [&](Scratch& scratch) { return cuda().sort_pairs(scratch, listed, sorted, keys, sorted_bits()); });
    Word* summaries = lists.summaries.filled(counting(), summary_words() + 1, 0);
    lists.spectra.clear(counting(), wires_, points);
    for (size_t wire = 0; wire < wires_; ++wire) {
      const size_t output = spec_.wires[wire];
      KeyView view{{sorted.keys + wire * points, sorted.values + wire * points},
                   secrets,
                   walk_.masks(),
                   task_.scale(output).range.to_u64()};
      if (const Histogram* reference = tallies.reference(output, batch.secrets)) {
        view.reference = uploaded_reference(wire, *reference);
        view.segments = reference->size();
      }
      check(cuda().summarise_keys(counting(), view, excesses_.filled(counting(), secrets, 0),
                                  reinterpret_cast<KeySummary*>(summaries) + wire, lists.spectra.of(wire)),
            "summarising keys");
    }
    with_scratch(counting(), scratch_, "adding up totals", [&](Scratch& scratch) {
      return cuda().count_equal_keys(scratch, sorted.keys, keys, listed, summaries + summary_words());
    });
  }

  void fetch(const Batch& batch, ChunkTallies& tallies) override {
    if (wires_ == 0) return;
    const Lists& lists = lists_[batch.side];
    const Span secrets = batch.secrets;
    const std::vector<Word> summaries = download(lists.summaries.data(), summary_words() + 1);
    const u64 distinct = std::min<u64>(summaries.back(), secrets.size() * walk_.masks() * wires_);
    const std::vector<Word> keys = download(lists.keys.data(), distinct);
    const std::vector<Word> totals = download(lists.values.data(), distinct);
    for (size_t wire = 0, index = 0; wire < wires_; ++wire) {
      TallyBuilder& builder = tallies.builder(spec_.wires[wire]);
      const u64 shift = to_device_key(wire);
      KeySummary summary{};
      std::memcpy(&summary, &summaries[wire * words_of<KeySummary>], sizeof summary);
      builder.offer_max(summary.peak_count(secrets.size()), secrets.begin + summary.peak_secret(secrets.size()),
                        summary.peak_key - shift);
      builder.offer_excess(summary.max_excess);
      if (summary.from_first_differing != 0) builder.mark_differing(secrets.end - summary.from_first_differing);
      for (; index < distinct && keys[index] >> spec_.position_bits == wire; ++index)
        builder.totals().points.add(keys[index] - shift, totals[index]);
    }
    lists.spectra.add_to(tallies, spec_.wires, setup_.streams);
  }

  size_t wires_;  // none in a kernel for guards alone
  BySide<Lists> lists_;
  DeviceWords sorted_keys_;
  DeviceWords sorted_secrets_;
  DeviceWords excesses_;
  DeviceWords scratch_;
  std::vector<DeviceWords> references_;
};

}  // namespace

std::unique_ptr<Pass> make_keys_pass(const Pass::Setup& setup, KernelSpec spec) {
  return std::make_unique<KeysPass>(setup, std::move(spec));
}

}  // namespace vgpu
