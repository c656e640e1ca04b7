// A sum of amounts by position.
#pragma once

#include <vector>

#include "support/huge_vector.h"
#include "support/span_set.h"

namespace vgpu {

// Starts as a list, and moves to an array over its window once the list has grown long beside that window.
class SparseSum {
 public:
  struct Entry {
    u64 position;
    i128 amount;
  } __attribute__((packed, aligned(8)));

  // Reads the positions whose sums are not zero, in ascending order. Making one may throw Stopped.
  class Cursor {
   public:
    explicit Cursor(const SparseSum& sum);
    static constexpr u64 past_end = ~u64{0};

    u64 position() const { return position_; }

    // The sum at `position`, which must not be past position(). Moves on if it is there.
    i128 take(u64 position);

   private:
    void settle();

    const SparseSum& sum_;
    size_t next_page_ = 0;
    size_t next_entry_ = 0;
    size_t next_cell_ = 0;
    u64 position_ = past_end;
  };

  // Most positions are expected in the window; all are allowed.
  explicit SparseSum(Span window) : window_(window) {}
  SparseSum() = default;

  void add(u64 position, i128 amount) {
    const u64 cell = position - window_.begin;
    i64 sum = 0;
    if (cell < cells_.size() && !__builtin_add_overflow(cells_[cell], amount, &sum)) {
      cells_[cell] = sum;
    } else {
      add_entry(position, amount);
    }
  }
  void add(SparseSum&& other);
  void clear();

  // From now on nothing is kept.
  void discard_all() { discards_ = true; }
  bool discards() const { return discards_; }

  // For a caller that is about to add at about this many positions.
  void expect(u64 positions);

  Span window() const { return window_; }

 private:
  // The list is cut by position into pages, so that no step sorts or copies more than a few megabytes.
  struct Page {
    u64 first = 0;
    std::vector<Entry> entries;
    size_t sorted = 0;
  };

  void add_entry(u64 position, i128 amount);
  void consider_array();

  // These change how the list is kept, and no sum.
  bool append(const Entry& entry) const;  // true if it compacted the entry's page
  void compact(size_t page) const;
  bool take_in_unmerged() const;  // false if a stop comes first

  Span window_;
  bool discards_ = false;
  HugeVector<i64> cells_;
  mutable std::vector<Page> pages_;
  mutable std::vector<Page> unmerged_;  // of other sums, left over from a merge that met a stop
};

}  // namespace vgpu
