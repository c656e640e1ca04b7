// The sum at a position is the array's cell plus the list's entries. The list takes whatever the array cannot:
// positions outside the window, and amounts that would overflow a cell's 64 bits. A page of the list is sorted and
// merged when the page has about doubled, so an addition costs logarithmic time on average, and memory follows the
// distinct positions. An addition to the array costs constant time. A merge that meets a stop keeps the remaining pages
// aside, and the next cursor takes those pages in, so a stop loses no amount.
#include "methods/tally/sparse_sum.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "support/stopping.h"

namespace vgpu {
namespace {

constexpr size_t largest_page = size_t{1} << 16;

}  // namespace

void SparseSum::expect(u64 positions) {
  // A list entry takes three times the memory of an array cell, and must be sorted, so the array wins early.
  if (discards_ || !cells_.empty() || window_.empty() || positions < window_.size() / 8) return;
  cells_.resize(window_.size());
  for (const Page& page : std::exchange(pages_, {})) {
    for (const Entry& entry : page.entries) add(entry.position, entry.amount);
  }
}

void SparseSum::consider_array() {
  u64 positions = 0;
  for (const Page& page : pages_) positions += page.sorted;
  expect(window_.size() <= (u64{1} << 20) ? window_.size() : positions);
}

void SparseSum::add_entry(u64 position, i128 amount) {
  if (amount != 0 && !discards_ && append({position, amount})) consider_array();
}

bool SparseSum::append(const Entry& entry) const {
  if (pages_.empty()) pages_.emplace_back();
  const auto page = std::ranges::upper_bound(pages_, u64{entry.position}, {}, &Page::first) - 1;
  page->entries.push_back(entry);
  if (page->entries.size() < 2 * page->sorted + 4096) return false;
  compact(page - pages_.begin());
  return true;
}

void SparseSum::compact(size_t page) const {
  auto& [first, entries, sorted] = pages_[page];
  if (sorted == entries.size()) return;
  const auto by_position = [](const Entry& a, const Entry& b) { return a.position < b.position; };
  const auto unsorted = entries.begin() + static_cast<i64>(sorted);
  if (!std::is_sorted(unsorted, entries.end(), by_position)) std::sort(unsorted, entries.end(), by_position);
  std::inplace_merge(entries.begin(), unsorted, entries.end(), by_position);
  sorted = 0;
  for (size_t next = 0; next < entries.size();) {
    Entry total = entries[next++];
    while (next < entries.size() && entries[next].position == total.position) total.amount += entries[next++].amount;
    if (total.amount != 0) entries[sorted++] = total;
  }
  entries.resize(sorted);
  if (sorted <= largest_page) return;
  const auto middle = entries.begin() + static_cast<i64>(sorted / 2);
  Page upper{middle->position, {middle, entries.end()}, sorted - sorted / 2};
  sorted /= 2;
  entries = std::vector<Entry>(entries.begin(), middle);
  pages_.insert(pages_.begin() + static_cast<i64>(page) + 1, std::move(upper));
}

bool SparseSum::take_in_unmerged() const {
  for (; !unmerged_.empty(); unmerged_.pop_back()) {
    if (unmerged_.size() > 1 && should_stop()) return false;
    for (const Entry& entry : unmerged_.back().entries) append(entry);
  }
  return true;
}

void SparseSum::add(SparseSum&& other) {
  if (window_.empty()) window_ = other.window_;
  if (cells_.size() < other.cells_.size() || (cells_.empty() && pages_.empty() && unmerged_.empty())) {
    if (other.window_.empty()) other.window_ = window_;
    std::swap(*this, other);
  }
  for (size_t cell = 0; cell < other.cells_.size(); ++cell) add(other.window_.begin + cell, other.cells_[cell]);
  std::ranges::move(other.pages_, std::back_inserter(unmerged_));
  std::ranges::move(other.unmerged_, std::back_inserter(unmerged_));
  while (!unmerged_.empty() && (unmerged_.size() == 1 || !should_stop())) {
    const Page page = std::move(unmerged_.back());
    unmerged_.pop_back();
    for (const Entry& entry : page.entries) add(entry.position, entry.amount);
  }
}

void SparseSum::clear() {
  std::ranges::fill(cells_, 0);
  unmerged_.clear();
  if (pages_.empty()) return;
  pages_.resize(1);  // keeps its memory for the next secret
  pages_[0].entries.clear();
  pages_[0].sorted = 0;
}

SparseSum::Cursor::Cursor(const SparseSum& sum) : sum_(sum) {
  if (!sum.take_in_unmerged()) throw Stopped();
  for (size_t page = 0; page < sum.pages_.size(); ++page) {
    if (page != 0) throw_if_stopped();
    sum.compact(page);
  }
  settle();
}

void SparseSum::Cursor::settle() {
  while (next_cell_ < sum_.cells_.size() && sum_.cells_[next_cell_] == 0) ++next_cell_;
  position_ = next_cell_ < sum_.cells_.size() ? sum_.window_.begin + next_cell_ : past_end;
  while (next_page_ < sum_.pages_.size() && next_entry_ == sum_.pages_[next_page_].entries.size()) {
    ++next_page_;
    next_entry_ = 0;
  }
  if (next_page_ < sum_.pages_.size())
    position_ = std::min(position_, u64{sum_.pages_[next_page_].entries[next_entry_].position});
}

i128 SparseSum::Cursor::take(u64 position) {
  if (position != position_) return 0;
  i128 amount = 0;
  if (next_cell_ < sum_.cells_.size() && sum_.window_.begin + next_cell_ == position) {
    amount += sum_.cells_[next_cell_++];
  }
  if (next_page_ < sum_.pages_.size()) {
    const std::vector<Entry>& entries = sum_.pages_[next_page_].entries;
    if (entries[next_entry_].position == position) amount += entries[next_entry_++].amount;
  }
  settle();
  return amount;
}

}  // namespace vgpu
