// Whether the groups of a sample differ more than chance allows.
//
// The cells of a set get a G-test, with Williams's correction and with rare cells pooled, since the decision lies far
// out in the tail. So does the parity that differs most, allowing for the number of parities. The better of the two
// counts, allowing for that choice too.
#pragma once

#include <span>

#include "kernels/sampling.h"
#include "support/integers.h"

namespace vgpu {

// Scores are -log10 p in thousandths, so that they are stored and compared as integers.
constexpr double score_unit = 1000;

// `counts` are those of the fold, group by group. Every group has the same number of traces.
u64 score_of(const Fold& fold, std::span<const u64> counts);

// The score from which one of so many tests is suspect. A secure design then has a suspect in one run of 100,000, which
// leaves a factor of ten for a wide set's second fold, and for the error of the chi-squared tail.
u64 threshold_for(u64 tests);

}  // namespace vgpu
