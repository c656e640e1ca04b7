#include "methods/tally/sparse_sum.h"

#include <algorithm>
#include <array>
#include <span>
#include <utility>

#include "support/stopping.h"

namespace vgpu {
namespace {

constexpr auto by_position = [](const SparseSum::Entry& a, const SparseSum::Entry& b) {
  return a.position < b.position;
};

// Takes the upper levels of a quicksort itself, so that it can look for a stop. False if there is one.
bool sort_unless_stopped(std::span<SparseSum::Entry> entries) {
  constexpr size_t sorted_at_once = size_t{1} << 18;
  if (entries.size() > sorted_at_once && should_stop()) return false;
  if (std::ranges::is_sorted(entries, by_position)) return true;
  if (entries.size() <= sorted_at_once) {
    std::sort(entries.begin(), entries.end(), by_position);
    return true;
  }
  std::array<u64, 31> sample{};
  for (size_t i = 0; i < sample.size(); ++i) sample[i] = entries[i * (entries.size() / sample.size())].position;
  std::ranges::sort(sample);
  const u64 pivot = sample[sample.size() / 2];
  const auto equal =
      std::partition(entries.begin(), entries.end(), [&](const auto& entry) { return entry.position < pivot; });
  const auto above = std::partition(equal, entries.end(), [&](const auto& entry) { return entry.position == pivot; });
  return sort_unless_stopped({entries.begin(), equal}) && sort_unless_stopped({above, entries.end()});
}

}  // namespace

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
  if (!is_small_window && !compact()) return;
  expect(is_small_window ? window_.size() : entries_.size());
  compact();
}

bool SparseSum::compact() const {
  if (sorted_ == entries_.size()) return true;
  const auto unsorted = entries_.begin() + static_cast<i64>(sorted_);
  if (!sort_unless_stopped({unsorted, entries_.end()})) return false;
  std::inplace_merge(entries_.begin(), unsorted, entries_.end(), by_position);
  sorted_ = 0;
  for (size_t next = 0; next < entries_.size();) {
    Entry total = entries_[next++];
    while (next < entries_.size() && entries_[next].position == total.position) total.amount += entries_[next++].amount;
    if (total.amount != 0) entries_[sorted_++] = total;
  }
  entries_.resize(sorted_);
  return true;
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
  if (!sum.compact()) throw Stopped();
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
