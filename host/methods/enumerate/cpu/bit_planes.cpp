// Bins as planes of bits: plane p holds bit p of every count.
//
// A key flips its bit in the first plane, and the keys that carry go on to the next plane. Planes are added as needed,
// so no count overflows. A scatter touches one bit a key, which keeps a plane of 8 million keys within 1 MB of cache. A
// secret is compared, summarised and added to the totals 64 keys at a time, in a few passes over the planes that the
// secret uses.
#include <bit>
#include <utility>

#include "methods/enumerate/cpu/collector.h"

namespace vgpu {
namespace {

class Planes {
 public:
  explicit Planes(size_t words) : words_(words) {}

  size_t depth() const { return planes_.size(); }
  u64 word(size_t plane, size_t index) const { return plane < depth() ? planes_[plane][index] : 0; }

  u64* plane(size_t index) {
    while (planes_.size() <= index) planes_.emplace_back(words_);
    return planes_[index].data();
  }

  // Adds 2^first_plane to the counts of the chosen bits.
  void add(size_t first_plane, size_t index, u64 bits) {
    for (size_t next = first_plane; bits != 0; ++next) {
      u64& word = plane(next)[index];
      word ^= bits;
      bits &= ~word;
    }
  }

  // Gives a count to bits that have none yet.
  void set(u64 first, u64 width, u64 count) {
    for (const u64 end = first + width; first < end; first = (first | 63) + 1) {
      const u64 bits = ~u64{0} >> (64 - std::min<u64>(end - first, 64)) << first % 64;
      for (u64 rest = count; rest != 0; rest &= rest - 1) plane(std::countr_zero(rest))[first / 64] |= bits;
    }
  }

  // Calls visit(bit, count) at bit 0 of the word and wherever the count changes.
  template <class Visit>
  void for_each_change(size_t index, const Visit& visit) const {
    u64 changes = 1;
    for (const auto& plane : planes_) changes |= plane[index] ^ plane[index] << 1;
    for (; changes != 0; changes &= changes - 1) {
      const int bit = std::countr_zero(changes);
      u64 count = 0;
      for (size_t p = 0; p < depth(); ++p) count |= (planes_[p][index] >> bit & 1) << p;
      visit(bit, count);
    }
  }

  void clear() {
    for (auto& plane : planes_) std::ranges::fill(plane, 0);
  }

 private:
  size_t words_;
  std::vector<HugeVector<u64>> planes_;
};

class BitPlanes final : public Collector {
 public:
  // The last bit is never a key, so every stretch ends.
  BitPlanes(Span keys, bool stays_in_cache)
      : base_(keys.begin),
        words_(keys.size() / 64 + 1),
        prefetches_(!stays_in_cache),
        counts_(words_),
        totals_(words_),
        reference_(words_) {}

  void add(KeyBlock offsets, size_t count) override {
    const u32* keys = static_cast<const u32*>(offsets.data);
    if (offsets.is_wide) keys = std::copy_n(static_cast<const u64*>(offsets.data), count, carries_.data()) - count;
    for (size_t plane = 0; count != 0; ++plane) {
      count = flip_bits(counts_.plane(plane), keys, count, carries_.data(), prefetches_);
      keys = carries_.data();
      depth_ = std::max(depth_, plane + 1);
    }
  }

  void take(Histogram& histogram) override {
    histogram.clear();
    u64 open_first = 0;
    u64 open_count = 0;
    for (size_t index = 0; index < words_; ++index) {
      counts_.for_each_change(index, [&](int bit, u64 count) {
        const u64 key = base_ + index * 64 + bit;
        append(histogram, open_first, key - open_first, open_count);
        open_first = key;
        open_count = count;
      });
    }
    counts_.clear();
    depth_ = 0;
  }

  void tally(u64 secret, const Histogram* reference, TallyBuilder& builder) override {
    if (reference != nullptr && !equals(*reference)) builder.mark_differing(secret);
    summary_ = {.builder = &builder};
    if (depth_ == 1) {
      const u64* plane = counts_.plane(0);
      const u64* first = std::find_if(plane, plane + words_, [](u64 word) { return word != 0; });
      summary_.add(1, count_bits(plane, words_), (first - plane) * 64 + std::countr_zero(*first));
    } else {
      for (size_t index = 0; index < words_; ++index) split_by_count(index, ~u64{0}, depth_, 0);
    }
    builder.offer_max(summary_.largest, secret, base_ + summary_.largest_at);
    builder.offer_excess(summary_.excess_mass, summary_.excess_cells);
    for (size_t plane = 0; plane < depth_; ++plane) {
      u64* words = counts_.plane(plane);
      for (size_t index = 0; index < words_; ++index) {
        if (words[index] != 0) totals_.add(plane, index, std::exchange(words[index], 0));
      }
    }
    depth_ = 0;
  }

  void flush(TallyBuilder& builder) override {
    StepWriter steps(builder.totals());
    for (size_t index = 0; index < words_; ++index) {
      totals_.for_each_change(index, [&](int bit, u64 total) { steps.set(base_ + index * 64 + bit, total); });
    }
    totals_.clear();
  }

 private:
  struct Summary {
    TallyBuilder* builder = nullptr;
    u64 largest = 0;
    u64 largest_at = 0;
    u64 excess_mass = 0;
    u64 excess_cells = 0;

    void add(u64 count, u64 cells, u64 first_offset) {
      builder->add_cells(count, cells);
      if (count > largest) std::tie(largest, largest_at) = std::pair(count, first_offset);
      if (count <= builder->uniform_count()) return;
      excess_mass += count * cells;
      excess_cells += cells;
    }
  };

  // `bits` are the keys of this word whose counts agree with `count` in all planes from `planes` up.
  void split_by_count(size_t index, u64 bits, size_t planes, u64 count) {
    for (; planes > 0 && bits != 0; --planes) {
      const u64 set = bits & counts_.word(planes - 1, index);
      if (set != 0) split_by_count(index, set, planes - 1, count | u64{1} << (planes - 1));
      bits ^= set;
    }
    if (bits != 0 && count != 0) summary_.add(count, std::popcount(bits), index * 64 + std::countr_zero(bits));
  }

  bool equals(const Histogram& reference) {
    if (reference_.depth() == 0) {
      for (const auto& [first, width, count] : reference) reference_.set(first - base_, width, count);
    }
    if (reference_.depth() != depth_) return false;
    for (size_t plane = 0; plane < depth_; ++plane) {
      if (!std::equal(counts_.plane(plane), counts_.plane(plane) + words_, reference_.plane(plane))) return false;
    }
    return true;
  }

  u64 base_;
  size_t words_;
  bool prefetches_;
  Planes counts_;
  size_t depth_ = 0;  // the planes of `counts_` that this secret uses
  Planes totals_;
  Planes reference_;
  Summary summary_;
  std::array<u32, block_lanes> carries_{};
};

}  // namespace

std::unique_ptr<Collector> make_bit_planes(Span keys, bool stays_in_cache) {
  return std::make_unique<BitPlanes>(keys, stays_in_cache);
}

}  // namespace vgpu
