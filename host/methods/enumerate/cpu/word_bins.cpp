// Bins of a machine word each, wide enough for every mask.
#include <utility>

#include "methods/enumerate/cpu/collector.h"

namespace vgpu {
namespace {

template <class Bin>
class WordBins final : public Collector {
 public:
  WordBins(Span keys, u64 masks)
      : base_(keys.begin),
        size_(keys.size()),
        copy_stride_(size_ <= 1024 && masks / 16 >= size_ ? size_ : 0),
        bins_(size_ + copy_stride_ * (copies - 1)) {}

  void add(KeyBlock offsets, size_t count) override {
    offsets.visit([count, bins = bins_.data(), stride = copy_stride_](const auto* keys) {
      size_t lane = 0;
      for (; lane + copies <= count; lane += copies) {
        for (size_t copy = 0; copy < copies; ++copy) ++bins[copy * stride + keys[lane + copy]];
      }
      for (; lane < count; ++lane) ++bins[keys[lane]];
    });
  }

  void take(Histogram& histogram) override {
    join_copies();
    histogram.clear();
    for (u64 bin = 0; bin < size_; ++bin) append<u64>(histogram, base_ + bin, 1, std::exchange(bins_[bin], 0));
  }

  void tally(u64 secret, const Histogram* reference, TallyBuilder& builder) override {
    join_copies();
    if (reference != nullptr && !equals(*reference)) builder.mark_differing(secret);
    totals_.resize(size_);
    const u64 uniform_count = builder.uniform_count();
    u64 excess_mass = 0;
    u64 excess_cells = 0;
    Bin largest = 0;
    for (u64 bin = 0; bin < size_; ++bin) {
      const Bin count = bins_[bin];
      totals_[bin] += count;
      largest = std::max(largest, count);
      excess_mass += count > uniform_count ? count : 0;
      excess_cells += count > uniform_count ? 1 : 0;
    }
    builder.offer_excess(excess_mass, excess_cells);
    builder.offer_max(largest, secret, base_ + (std::ranges::find(bins_, largest) - bins_.begin()));
    add_spectrum(largest, builder);
    std::fill_n(bins_.begin(), size_, 0);
  }

  void flush(TallyBuilder& builder) override {
    StepWriter steps(builder.totals());
    for (u64 bin = 0; bin < totals_.size(); ++bin) steps.set(base_ + bin, std::exchange(totals_[bin], 0));
    steps.set(base_ + size_, 0);
  }

 private:
  // Neighbouring lanes count in separate copies, so that a run of equal keys does not wait on its own stores.
  static constexpr size_t copies = 4;

  void join_copies() {
    for (size_t bin = size_; bin < bins_.size(); bin += size_) {
      for (size_t i = 0; i < size_; ++i) bins_[i] += std::exchange(bins_[bin + i], 0);
    }
  }

  // Both add up to the number of masks, so bins outside the reference are zero if those inside agree.
  bool equals(const Histogram& reference) const {
    return std::ranges::all_of(reference, [&](const Segment<u64>& segment) {
      const Bin* first = &bins_[segment.first - base_];
      return std::all_of(first, first + segment.width, [&](Bin count) { return count == segment.count; });
    });
  }

  void add_spectrum(Bin largest, TallyBuilder& builder) const {
    constexpr Bin few_counts = 8;
    if (largest <= few_counts) {
      for (Bin count = 1; count <= largest; ++count)
        builder.add_cells(count, std::count(&bins_[0], &bins_[0] + size_, count));
      return;
    }
    for (u64 bin = 0; bin < size_; ++bin) {
      if (bins_[bin] != 0) builder.add_cells(bins_[bin], 1);
    }
  }

  u64 base_;
  u64 size_;
  size_t copy_stride_;
  HugeVector<Bin> bins_;
  HugeVector<u64> totals_;
};

}  // namespace

std::unique_ptr<Collector> make_word_bins(Span keys, u64 masks) {
  if (masks >> 32 == 0) return std::make_unique<WordBins<u32>>(keys, masks);
  return std::make_unique<WordBins<u64>>(keys, masks);
}

}  // namespace vgpu
