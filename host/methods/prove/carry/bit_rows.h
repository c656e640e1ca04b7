// Sums of terms as rows of bits. Elimination through a wide linear layer fills its rows, and a word then adds 64 terms.
#pragma once

#include "methods/prove/sharings/terms.h"
#include "methods/tally/meter.h"

namespace vgpu::carry {

// Each function throws Exhausted.
class BitRows {
 public:
  // Row i is the sum of the number `chosen[i]`.
  BitRows(std::span<const Sum> sums, std::span<const u32> chosen, Meter& meter);

  // The term must be in one of the sums as they were given.
  u32 column_of(Term term) const;

  bool has(size_t row, u32 column) const { return (words_[row * width_ + column / 64] >> column % 64 & 1) != 0; }
  void flip(size_t row, u32 column) { words_[row * width_ + column / 64] ^= u64{1} << column % 64; }
  bool has_products(size_t row) const;
  void add(size_t row, size_t other);
  void clear(size_t row);

  size_t terms() const;  // of all rows
  Sum sum(size_t row) const;

 private:
  Meter& meter_;
  Sum columns_;
  std::array<u32, 2> products_{};  // their first column, and the end
  size_t width_ = 0;               // in words
  std::vector<u64> words_;
};

}  // namespace vgpu::carry
