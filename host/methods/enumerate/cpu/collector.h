// Gathers one wire's keys, a secret at a time.
#pragma once

#include <memory>

#include "methods/enumerate/lanes/interpreter.h"
#include "methods/enumerate/lanes/shape.h"
#include "methods/tally/tally_builder.h"

namespace vgpu {

// Keys arrive as offsets from the lowest key.
class Collector {
 public:
  virtual ~Collector() = default;

  virtual void add(KeyBlock offsets, size_t count) = 0;

  // For Shape::Kind::runs only.
  virtual void add_run(u64 /*first_offset*/, u64 /*length*/) {}

  // Each of these two ends the secret. The second compares it with `reference`, if there is one.
  virtual void take(Histogram& histogram) = 0;
  virtual void tally(u64 secret, const Histogram* reference, TallyBuilder& builder);

  // Hands over the totals that `tally` has held back.
  virtual void flush(TallyBuilder& /*builder*/) {}

 private:
  Histogram histogram_;
};

// `stays_in_cache`: each block's keys are near those of the block before.
std::unique_ptr<Collector> make_collector(const Shape& shape, Span keys, u64 masks, bool stays_in_cache);

// The two kinds of bins.
bool prefers_bit_planes(Span keys, u64 masks);
std::unique_ptr<Collector> make_word_bins(Span keys, u64 masks);
std::unique_ptr<Collector> make_bit_planes(Span keys, bool stays_in_cache);

// Adds consecutive secrets that each have one mask, and so one key, and compares them with `reference`, if there is
// one.
template <class Offset>
void tally_lone_keys(Span secrets, const Offset* offsets, u64 base, const Histogram* reference, TallyBuilder& builder) {
  builder.add_cells(1, secrets.size());
  builder.offer_max(1, secrets.begin, base + offsets[0]);
  SparseSum& totals = builder.totals().points;
  for (u64 i = 0; i < secrets.size(); ++i) totals.add(base + offsets[i], 1);
  if (reference == nullptr) return;
  const Offset* other = std::find_if(offsets, offsets + secrets.size(),
                                     [&](u64 offset) { return base + offset != reference->front().first; });
  if (other != offsets + secrets.size()) builder.mark_differing(secrets.begin + (other - offsets));
}

}  // namespace vgpu
