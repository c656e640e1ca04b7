// Between two bends the counts form an arithmetic series, so a stretch's largest count and its excess over the uniform
// count have closed forms. The totals are linear in the histograms, and take the bends as ramps. To learn how many
// cells have each count, series of one stride and residue are summed as steps at their two ends, and `finish` reads the
// sums out. Adding a secret therefore costs a few operations for each bend, however many keys lie between the bends.
#include "methods/count/bends.h"

#include <numeric>

#include "support/stopping.h"

namespace vgpu {
namespace {

// Calls visit(first, width, count, slope), where `count` is the count of the first key.
template <class Visit>
void for_each_stretch(const Bends& bends, const Visit& visit) {
  i64 slope = 0;
  i64 height = 0;
  for (size_t i = 0; i + 1 < bends.size(); ++i) {
    const u64 width = bends[i + 1].key - bends[i].key;
    slope += bends[i].amount;
    visit(bends[i].key, width, height + slope, width == 1 ? 0 : slope);
    height += slope * static_cast<i64>(width);
  }
}

}  // namespace

void BendSorter::sort(const std::vector<Bend>& loose, Bends& bends) {
  if (order_.size() != loose.size()) {
    order_.resize(loose.size());
    std::iota(order_.begin(), order_.end(), 0);
  }
  const auto key_of = [&](u32 index) { return loose[index].key; };
  if (!std::ranges::is_sorted(order_, {}, key_of)) std::ranges::sort(order_, {}, key_of);
  bends.clear();
  for (size_t next = 0; next < order_.size();) {
    Bend sum = loose[order_[next++]];
    while (next < order_.size() && key_of(order_[next]) == sum.key) sum.amount += loose[order_[next++]].amount;
    if (sum.amount != 0) bends.push_back(sum);
  }
}

BigHistogram histogram_of_bends(const Bends& bends) {
  Histogram histogram;
  for_each_stretch(bends, [&](u64 first, u64 width, i64 count, i64 slope) {
    if (slope == 0) return append<u64>(histogram, first, width, count);
    for (u64 i = 0; i < width; ++i) append<u64>(histogram, first + i, 1, count + slope * i);
  });
  return widened(histogram);
}

BendTally::BendTally(const Scale& scale, Span keys, u64 secrets) : builder_(scale, keys) {
  builder_.totals().ramps = SparseSum({keys.begin, keys.end + 2});
  builder_.totals().ramps.expect(64 * secrets);
}

void BendTally::add(u64 secret, const Bends& bends) {
  for (const auto& [key, amount] : bends) builder_.totals().ramps.add(key, amount);
  const u64 uniform = builder_.uniform_count();
  i128 excess_mass = 0;
  u64 excess_cells = 0;
  recent_.resize(std::max(recent_.size(), bends.size()));
  size_t place = 0;
  for_each_stretch(bends, [&](u64 first, u64 width, i64 count, i64 slope) {
    const u64 stride = std::abs(slope);
    const u64 most = count + std::max<i64>(slope, 0) * (width - 1);
    if (most == 0) return;
    const u64 least = most - stride * (width - 1);
    builder_.offer_max(most, secret, slope > 0 ? first + width - 1 : first);
    note(place++, slope == 0 ? Series{most, 1, 1, width} : Series{least, stride, width, 1});
    if (most <= uniform) return;
    const u64 above = least > uniform ? width : divide_up(most - uniform, stride);
    excess_cells += above;
    excess_mass += i128{2 * most - stride * (above - 1)} * above / 2;
  });
  builder_.offer_excess(excess_mass, excess_cells);
}

void BendTally::note(size_t place, const Series& series) {
  Series& recent = recent_[place];
  if (recent.least == series.least && recent.stride == series.stride && recent.length == series.length) {
    recent.cells += series.cells;
  } else {
    store(std::exchange(recent, series));
  }
}

void BendTally::store(const Series& series) {
  if (series.cells == 0) return;
  SparseSum& steps = steps_[{series.stride, series.least % series.stride}];
  steps.add(series.least / series.stride, series.cells);
  steps.add(series.least / series.stride + series.length, -i128{series.cells});
}

Tally BendTally::finish() && {
  for (const Series& series : recent_) store(series);
  for (const auto& [kind, steps] : steps_) {
    const auto [stride, residue] = kind;
    i128 cells = 0;
    for (SparseSum::Cursor cursor(steps); cursor.position() != SparseSum::Cursor::past_end;) {
      throw_if_stopped();
      u64 index = cursor.position();
      cells += cursor.take(index);
      if (index == 0 && residue == 0) ++index;  // a count of 0 is no cell
      if (cells != 0)
        builder_.add_series(index * stride + residue, stride, cursor.position() - index, static_cast<u64>(cells));
    }
  }
  return std::move(builder_).finish();
}

}  // namespace vgpu
