// Whether a leak of a word shows in any one of its bits.
#pragma once

#include "methods/plan/keys.h"
#include "methods/tally/histogram.h"

namespace vgpu {

// For one wire that is never negative: whether each of its bits is set by as many masks in both histograms.
bool have_equal_bit_counts(const BigHistogram& a, const BigHistogram& b, const KeyCodec& codec, u64 bits);

}  // namespace vgpu
