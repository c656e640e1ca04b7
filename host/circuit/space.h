// The points over which a wire is counted.
#pragma once

#include <vector>

#include "circuit/reference.h"

namespace vgpu {

// Indices of secret tuples, mask tuples and histogram keys stay below this, so sums and differences of two fit 64 bits.
constexpr u64 index_limit = u64{1} << 62;

struct Axis {
  InputId input = 0;
  Range range;

  bool operator==(const Axis&) const = default;
};

// Tuples are numbered in lexicographic order: the last axis moves fastest.
using Axes = std::vector<Axis>;

BigInt tuple_count(const Axes& axes);
void set_tuple(const Axes& axes, BigInt index, Point& point);
BigInt tuple_index(const Axes& axes, const Point& point);

struct Space {
  Axes secrets;
  Axes masks;

  BigInt points() const { return tuple_count(secrets) * tuple_count(masks); }
  bool is_indexable() const { return tuple_count(secrets) <= index_limit && tuple_count(masks) <= index_limit; }
  bool operator==(const Space&) const = default;
};

}  // namespace vgpu
