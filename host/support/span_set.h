// Sets of secret indices.
#pragma once

#include <map>
#include <vector>

#include "support/integers.h"

namespace vgpu {

// The indices [begin, end).
struct Span {
  u64 begin = 0;
  u64 end = 0;

  u64 size() const { return end - begin; }
  bool empty() const { return end <= begin; }
  bool operator==(const Span&) const = default;

  // Part `index` (from 0) of `parts` near-equal parts.
  Span part(u64 index, u64 parts) const {
    const auto edge = [&](u64 i) { return begin + static_cast<u64>(u128{size()} * i / parts); };
    return {edge(index), edge(index + 1)};
  }
};

class SpanSet {
 public:
  SpanSet() = default;
  explicit SpanSet(Span span) { insert(span); }

  void insert(Span span);
  void insert(const SpanSet& other);
  void erase(Span span);
  void erase(const SpanSet& other);

  bool empty() const { return ends_.empty(); }
  u64 size() const;
  Span front() const { return {ends_.begin()->first, ends_.begin()->second}; }
  std::vector<Span> spans() const;
  bool contains(Span span) const;
  bool overlaps(Span span) const;

  // The first index after `index` at which membership changes.
  u64 next_edge(u64 index) const;

  bool operator==(const SpanSet&) const = default;

 private:
  std::map<u64, u64> ends_;  // by begin; no two spans touch
};

}  // namespace vgpu
