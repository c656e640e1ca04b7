// Gathers one wire's keys, a secret at a time.
#pragma once

#include <memory>

#include "cpu/interpreter.h"
#include "cpu/shape.h"
#include "tally/tally_builder.h"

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

std::unique_ptr<Collector> make_collector(const Shape& shape, Span keys, u64 masks);

std::unique_ptr<Collector> make_word_bins(Span keys, u64 masks);
std::unique_ptr<Collector> make_bit_planes(Span keys);

// Adds one secret and compares it with `reference`, if there is one.
void tally_histogram(u64 secret, const Histogram& histogram, const Histogram* reference, TallyBuilder& builder);

}  // namespace vgpu
