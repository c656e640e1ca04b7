// All that an engine returns about one output. Integers only; merging is associative and commutative, so threads,
// GPUs, ranks, shards and checkpoints are all this one merge.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>

#include "methods/tally/totals.h"

namespace vgpu {

constexpr u64 no_secret = ~u64{0};
constexpr size_t max_spectrum_entries = 1000;

// The sizes against which counts are measured.
struct Scale {
  Scale(const BigInt& mask_count, const BigInt& range_size);

  BigInt masks;
  // The range, or `masks` if that is smaller. Beyond it every count is above the uniform one, so nothing is lost, and
  // the hot loops stay within 128 bits.
  BigInt range;
  long double per_count;  // range / masks

  // log2(count * range / masks), as a multiple of 2^-surprisal_bits.
  static constexpr int surprisal_bits = 52;
  i64 surprisal(long double count) const {
    const double ratio = std::max(static_cast<double>(count * per_count), 1e-300);
    return static_cast<i64>(std::log2(ratio) * static_cast<double>(u64{1} << surprisal_bits));
  }
};

// How many cells (secret, key) have each count above zero.
struct Spectrum {
  std::map<BigInt, BigInt> cells;  // empty once folded
  bool is_folded = false;          // it had too many entries, and only this sum is kept:
  BigInt surprisal_sum;            // of count * cells * surprisal(count)

  void fold(const Scale& scale);
  void merge(const Spectrum& other, const Scale& scale);
  bool operator==(const Spectrum&) const = default;
};

struct Tally {
  // A guard has only this, and a wire of which no figures are asked only first_differing.
  u64 first_violation = no_secret;

  BigInt cells;  // with a count above zero
  BigInt mass;   // the sum of all counts
  Spectrum spectrum;
  BigInt min_count;  // above zero
  BigInt max_count;
  u64 max_secret = no_secret;
  u64 max_key = 0;
  // The largest, over the secrets, sum of count * range - masks over the counts above the uniform one.
  BigInt max_excess;
  u64 first_differing = no_secret;  // from secret 0
  Totals totals;

  void merge(Tally&& other, const Scale& scale);

  // Whether the counts add up to `masks` for each of that many secrets, in every form in which they are kept.
  bool adds_up(u64 secrets, const Scale& scale) const;
  bool operator==(const Tally&) const = default;
};

}  // namespace vgpu
