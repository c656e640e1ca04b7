#include "support/span_set.h"

#include <algorithm>
#include <iterator>

namespace vgpu {

void SpanSet::insert(Span span) {
  if (span.empty()) return;
  auto next = ends_.upper_bound(span.end);
  while (next != ends_.begin() && std::prev(next)->second >= span.begin) {
    --next;
    span = {std::min(span.begin, next->first), std::max(span.end, next->second)};
    next = ends_.erase(next);
  }
  ends_.emplace(span.begin, span.end);
}

void SpanSet::insert(const SpanSet& other) {
  for (const auto& [begin, end] : other.ends_) insert(Span{begin, end});
}

void SpanSet::erase(Span span) {
  if (span.empty()) return;
  insert(span);
  const auto holder = std::prev(ends_.upper_bound(span.begin));
  const Span whole{holder->first, holder->second};
  ends_.erase(holder);
  insert(Span{whole.begin, span.begin});
  insert(Span{span.end, whole.end});
}

void SpanSet::erase(const SpanSet& other) {
  for (const auto& [begin, end] : other.ends_) erase(Span{begin, end});
}

u64 SpanSet::size() const {
  u64 total = 0;
  for (const auto& [begin, end] : ends_) total += end - begin;
  return total;
}

std::vector<Span> SpanSet::spans() const {
  std::vector<Span> list;
  list.reserve(ends_.size());
  for (const auto& [begin, end] : ends_) list.push_back({begin, end});
  return list;
}

bool SpanSet::contains(Span span) const {
  const auto next = ends_.upper_bound(span.begin);
  return span.empty() || (next != ends_.begin() && std::prev(next)->second >= span.end);
}

bool SpanSet::overlaps(Span span) const {
  const auto next = ends_.lower_bound(span.end);
  return !span.empty() && next != ends_.begin() && std::prev(next)->second > span.begin;
}

u64 SpanSet::next_edge(u64 index) const {
  const auto next = ends_.upper_bound(index);
  if (next != ends_.begin() && std::prev(next)->second > index) return std::prev(next)->second;
  return next == ends_.end() ? ~u64{0} : next->first;
}

}  // namespace vgpu
