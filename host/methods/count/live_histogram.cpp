// Each cell remembers since which step its count has stood, so a step costs only the cells that change. The mass and
// the number of the cells above the uniform count are kept up with each change. A leak needs just one whole comparison,
// at the first secret: as long as the histogram equals the reference, the first step that leaves some cell with a new
// count is the first secret that differs. Finishing costs a pass over the array, or, without an array, over the changed
// cells and the segments of the first histogram.
#include "methods/count/live_histogram.h"

#include <algorithm>

#include "support/stopping.h"

namespace vgpu {

LiveHistogram::LiveHistogram(const Task& task, u64 first_secret, std::shared_ptr<const Histogram> start,
                             bool may_be_dense)
    : builder_(task.scale(0), task.keys(0)),
      keys_(task.keys(0)),
      first_secret_(first_secret),
      start_(std::move(start)),
      may_be_dense_(may_be_dense) {
  for (const auto& [first, width, count] : *start_) weigh(static_cast<u32>(count), static_cast<i64>(width));
}

void LiveHistogram::compare_with(const Histogram& reference) {
  seeks_leak_ = &reference == start_.get() || reference == *start_;
  if (!seeks_leak_) builder_.mark_differing(first_secret_);
}

LiveHistogram::Cell& LiveHistogram::sparse_at(u64 offset) {
  constexpr u64 cells_for_the_price_of_an_entry = 128;
  if (may_be_dense_ && sparse_.size() > keys_.size() / cells_for_the_price_of_an_entry) {
    become_dense();
    return dense_[offset];
  }
  const auto [entry, is_new] = sparse_.try_emplace(offset);
  if (is_new) {
    const auto segment = std::ranges::upper_bound(*start_, keys_.begin + offset, {}, &Segment<u64>::end);
    if (segment != start_->end() && segment->first <= keys_.begin + offset)
      entry->second.count = static_cast<u32>(segment->count);
  }
  return entry->second;
}

void LiveHistogram::become_dense() {
  dense_.resize(keys_.size());
  for (const auto& [first, width, count] : *start_)
    std::fill_n(&dense_[first - keys_.begin], width, Cell{static_cast<u32>(count)});
  for (const auto& [offset, cell] : std::exchange(sparse_, {})) dense_[offset] = cell;
}

void LiveHistogram::end_step(u32 next) {
  builder_.offer_excess(excess_mass_, excess_cells_);
  if (std::ranges::any_of(touched_, [&](const auto& old) { return at(old.first).count != old.second; })) {
    builder_.mark_differing(first_secret_ + step_);
    seeks_leak_ = false;
  }
  touched_.clear();
  step_ = next;
}

void LiveHistogram::finish_dense(u32 steps) {
  StepWriter totals(builder_.totals());
  for (u64 offset = 0; offset < dense_.size(); ++offset) {
    if (offset % (1 << 16) == 0) throw_if_stopped();
    retire(offset, dense_[offset], steps);
    totals.set(keys_.begin + offset, dense_[offset].total);
  }
  totals.set(keys_.end, 0);
}

void LiveHistogram::finish_sparse(u32 steps) {
  std::vector<u64> changed;
  for (auto& [offset, cell] : sparse_) {
    retire(offset, cell, steps);
    builder_.totals().points.add(keys_.begin + offset, cell.total);
    changed.push_back(keys_.begin + offset);
  }
  std::ranges::sort(changed);
  changed.push_back(keys_.end);
  builder_.totals().steps.expect(2 * start_->size());
  auto next = changed.begin();
  for (const Segment<u64>& segment : *start_) {
    for (u64 first = segment.first; first < segment.end();) {
      while (*next < first) ++next;
      const u64 width = std::min(*next, segment.end()) - first;
      if (width != 0) {
        builder_.add_cells(segment.count, i128{width} * steps);
        builder_.offer_max(segment.count, first_secret_, first);
        builder_.totals().add_segment(first, width, i128{segment.count} * steps);
      }
      first += width + 1;
    }
  }
}

Tally LiveHistogram::finish(u32 steps) && {
  end_step(steps);
  dense_.empty() ? finish_sparse(steps) : finish_dense(steps);
  return std::move(builder_).finish();
}

}  // namespace vgpu
