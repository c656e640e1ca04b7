#include "methods/tally/sparse_sum.h"

#include <algorithm>
#include <utility>

namespace vgpu {

void SparseSum::expect(u64 positions) {
  // A list entry takes three times the memory of an array cell, and must be sorted, so the array wins early.
  if (discards_ || !cells_.empty() || window_.empty() || positions < window_.size() / 8) return;
  cells_.resize(window_.size());
  sorted_ = 0;
  for (const Entry& entry : std::exchange(entries_, {})) add(entry.position, entry.amount);
}

void SparseSum::add_entry(u64 position, i128 amount) {
  if (amount == 0 || discards_) return;
  entries_.push_back({position, amount});
  if (entries_.size() < 2 * sorted_ + 4096) return;
  const bool is_small_window = window_.size() <= (u64{1} << 20);
  if (!is_small_window) compact();
  expect(is_small_window ? window_.size() : entries_.size());
  compact();
}

void SparseSum::compact() const {
  if (sorted_ == entries_.size()) return;
  const auto by_position = [](const Entry& a, const Entry& b) { return a.position < b.position; };
  const auto unsorted = entries_.begin() + static_cast<i64>(sorted_);
  if (!std::is_sorted(unsorted, entries_.end(), by_position)) std::sort(unsorted, entries_.end(), by_position);
  std::inplace_merge(entries_.begin(), unsorted, entries_.end(), by_position);
  sorted_ = 0;
  for (size_t next = 0; next < entries_.size();) {
    Entry total = entries_[next++];
    while (next < entries_.size() && entries_[next].position == total.position) total.amount += entries_[next++].amount;
    if (total.amount != 0) entries_[sorted_++] = total;
  }
  entries_.resize(sorted_);
}

void SparseSum::add(SparseSum&& other) {
  if (window_.empty()) window_ = other.window_;
  if (cells_.size() < other.cells_.size() || (cells_.empty() && entries_.empty())) {
    if (other.window_.empty()) other.window_ = window_;
    std::swap(*this, other);
  }
  for (size_t cell = 0; cell < other.cells_.size(); ++cell) add(other.window_.begin + cell, other.cells_[cell]);
  for (const Entry& entry : other.entries_) add(entry.position, entry.amount);
}

void SparseSum::clear() {
  std::ranges::fill(cells_, 0);
  entries_.clear();
  sorted_ = 0;
}

SparseSum::Cursor::Cursor(const SparseSum& sum) : sum_(sum) {
  sum.compact();
  settle();
}

void SparseSum::Cursor::settle() {
  while (next_cell_ < sum_.cells_.size() && sum_.cells_[next_cell_] == 0) ++next_cell_;
  position_ = next_cell_ < sum_.cells_.size() ? sum_.window_.begin + next_cell_ : past_end;
  if (next_entry_ < sum_.entries_.size()) position_ = std::min(position_, u64{sum_.entries_[next_entry_].position});
}

i128 SparseSum::Cursor::take(u64 position) {
  if (position != position_) return 0;
  i128 amount = 0;
  if (next_cell_ < sum_.cells_.size() && sum_.window_.begin + next_cell_ == position) {
    amount += sum_.cells_[next_cell_++];
  }
  if (next_entry_ < sum_.entries_.size() && sum_.entries_[next_entry_].position == position) {
    amount += sum_.entries_[next_entry_++].amount;
  }
  settle();
  return amount;
}

}  // namespace vgpu
