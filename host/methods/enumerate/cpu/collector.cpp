// Three collectors are here, and the bins are in word_bins.cpp and bit_planes.cpp. The collector of runs notes only
// where a run of keys begins and ends, and a running sum over the ends gives the histogram. A key that continues no run
// starts a new run, so a bad choice of shape costs only time. The sorting collector keeps every key of a secret, so its
// memory grows with the masks and not with the range. The summing collector serves a wire of two keys, where the sum of
// the offsets is the count of the upper key.
#include "methods/enumerate/cpu/collector.h"

#include <numeric>
#include <utility>

namespace vgpu {
namespace {

class RunCollector final : public Collector {
 public:
  RunCollector(Span keys, i64 step) : base_(keys.begin), step_(step), edges_({0, keys.size() + 1}) {}

  void add(KeyBlock offsets, size_t count) override {
    offsets.visit([&](const auto* keys) {
      for (size_t done = 0; done < count;) {
        const size_t length = run_length(keys + done, count - done, step_);
        add_run(keys[done], length);
        done += length;
      }
    });
  }

  void add_run(u64 first_offset, u64 length) override {
    if (first_offset != first_ + step_ * length_) close_run();
    if (length_ == 0) first_ = first_offset;
    length_ += length;
  }

  void take(Histogram& histogram) override {
    close_run();
    histogram.clear();
    u64 height = 0;
    for (SparseSum::Cursor edge(edges_); edge.position() != SparseSum::Cursor::past_end;) {
      const u64 from = edge.position();
      height += static_cast<u64>(edge.take(from));
      append(histogram, base_ + from, edge.position() - from, height);
    }
    edges_.clear();
  }

 private:
  void close_run() {
    if (length_ == 0) return;
    const u64 lowest = step_ < 0 ? first_ + 1 - length_ : first_;
    const i128 height = step_ == 0 ? length_ : 1;
    edges_.add(lowest, height);
    edges_.add(lowest + (step_ == 0 ? 1 : length_), -height);
    length_ = 0;
  }

  u64 base_;
  i64 step_;
  SparseSum edges_;  // the differences of the histogram
  u64 first_ = 0;
  u64 length_ = 0;
};

class SortedCollector final : public Collector {
 public:
  explicit SortedCollector(Span keys) : base_(keys.begin) {}

  void add(KeyBlock offsets, size_t count) override {
    keys_.resize(keys_.size() + count);
    offsets.visit([&](const auto* first) {
      std::transform(first, first + count, &keys_[keys_.size() - count], [&](u64 offset) { return base_ + offset; });
    });
  }

  void take(Histogram& histogram) override {
    sort_keys(keys_.data(), keys_.size());
    histogram_of_sorted(keys_.data(), keys_.size(), histogram);
    keys_.clear();
  }

 private:
  u64 base_;
  std::vector<u64> keys_;
};

class SumCollector final : public Collector {
 public:
  explicit SumCollector(Span keys) : base_(keys.begin) {}

  void add(KeyBlock offsets, size_t count) override {
    // Each offset is 0 or 1, and a narrow sum is the quickest.
    const auto plus = [](u32 sum, auto offset) { return sum + static_cast<u32>(offset); };
    offsets.visit([&](const auto* first) { ones_ += std::accumulate(first, first + count, u32{0}, plus); });
    points_ += count;
  }

  void take(Histogram& histogram) override {
    histogram.clear();
    append(histogram, base_, 1, std::exchange(points_, 0) - ones_);
    append(histogram, base_ + 1, 1, std::exchange(ones_, 0));
  }

 private:
  u64 base_;
  u64 points_ = 0;
  u64 ones_ = 0;
};

}  // namespace

void Collector::tally(u64 secret, const Histogram* reference, TallyBuilder& builder) {
  take(histogram_);
  tally_histogram(secret, histogram_, reference, builder);
}

std::unique_ptr<Collector> make_collector(const Shape& shape, Span keys, u64 masks, bool stays_in_cache) {
  if (shape.kind == Shape::Kind::runs) return std::make_unique<RunCollector>(keys, shape.step);
  if (shape.kind == Shape::Kind::sorted) return std::make_unique<SortedCollector>(keys);
  if (shape.kind == Shape::Kind::sum) return std::make_unique<SumCollector>(keys);
  return prefers_bit_planes(keys, masks) ? make_bit_planes(keys, stays_in_cache) : make_word_bins(keys, masks);
}

// Adding 1 to a count in bit planes flips two bits on average. That beats a word for each bin where counts are small
// and the words would be mostly zero, or too many for the cache.
bool prefers_bit_planes(Span keys, u64 masks) {
  const bool counts_are_small = masks / 4 <= keys.size();
  return counts_are_small && (keys.size() > (u64{1} << 16) || masks < keys.size() / 2);
}

}  // namespace vgpu
