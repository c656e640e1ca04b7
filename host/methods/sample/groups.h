// The inputs of each trace. Masks are new in every trace, and the secrets tell four groups apart: all nearest to zero,
// all at their highest, fixed at random values, and random in each trace. A probe must be independent at each value of
// the public inputs, so a job that has any gets the four groups at four settings of those inputs.
#pragma once

#include "circuit/job.h"

namespace vgpu {

constexpr u32 compared_groups = 4;

constexpr u64 most_traces = u64{1} << 40;

struct TraceId {
  u32 group = 0;
  u64 index = 0;

  auto operator<=>(const TraceId&) const = default;  // NOLINT(modernize-use-nullptr): it misreads the default
};

class Groups {
 public:
  Groups(const Job& job, u64 seed);

  u32 count() const { return count_; }
  static bool has_random_secrets(u32 group) { return group % compared_groups == compared_groups - 1; }

  // Of a public input, or of a secret in a group that has no random ones.
  BigInt fixed_value(InputId input, u32 group) const;

  // A random input is its lowest value plus (u * size >> bits), for a uniform u of so many bits. Where the size is no
  // power of two, that leaves a bias below 2^-32, which no sample is large enough to show.
  static u32 random_bits(const Range& range);
  u64 key_of(InputId input, u32 bit) const;

  Point point_of(TraceId trace) const;

 private:
  BigInt random_value(InputId input, TraceId trace) const;
  bool repeats_an_edge() const;

  const Job& job_;
  u64 seed_;
  u32 count_;
  u64 draw_ = 0;                  // of the fixed secrets: the first that repeats neither of the two edges
  std::vector<InputId> publics_;  // in ascending order
};

}  // namespace vgpu
