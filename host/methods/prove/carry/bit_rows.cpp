#include "methods/prove/carry/bit_rows.h"

#include <algorithm>
#include <bit>

namespace vgpu::carry {
namespace {

constexpr double sorted_term = 40;
constexpr double added_word = 0.25;

}  // namespace

BitRows::BitRows(std::span<const Sum> sums, std::span<const u32> chosen, Meter& meter) : meter_(meter) {
  for (const u32 index : chosen) columns_.insert(columns_.end(), sums[index].begin(), sums[index].end());
  meter.spend(sorted_term * static_cast<double>(columns_.size()));
  std::ranges::sort(columns_);
  columns_.erase(std::unique(columns_.begin(), columns_.end()), columns_.end());
  products_[0] = std::ranges::lower_bound(columns_, Terms::product, {}, Terms::kind_of) - columns_.begin();
  products_[1] = std::ranges::upper_bound(columns_, Terms::product, {}, Terms::kind_of) - columns_.begin();
  width_ = columns_.size() / 64 + 1;
  // A word costs as much as its bytes, so the budget bounds the memory too.
  meter.spend(static_cast<double>(sizeof(u64) * width_ * chosen.size()));
  words_.resize(width_ * chosen.size());
  for (size_t row = 0; row < chosen.size(); ++row) {
    for (const Term term : sums[chosen[row]]) flip(row, column_of(term));
  }
}

u32 BitRows::column_of(Term term) const { return std::ranges::lower_bound(columns_, term) - columns_.begin(); }

bool BitRows::has_products(size_t row) const {
  for (u32 column = products_[0]; column < products_[1]; column = (column | 63) + 1) {
    const u64 word = words_[row * width_ + column / 64] >> column % 64;
    if (word != 0) return column + std::countr_zero(word) < products_[1];
  }
  return false;
}

void BitRows::add(size_t row, size_t other) {
  const size_t width = width_;
  meter_.spend(10 + added_word * static_cast<double>(width));
  u64* target = &words_[row * width];
  const u64* source = &words_[other * width];
  for (size_t word = 0; word < width; ++word) target[word] ^= source[word];
}

void BitRows::clear(size_t row) { std::ranges::fill(std::span(words_).subspan(row * width_, width_), 0); }

size_t BitRows::terms() const {
  size_t count = 0;
  for (const u64 word : words_) count += std::popcount(word);
  return count;
}

Sum BitRows::sum(size_t row) const {
  Sum terms;
  for (size_t index = 0; index < width_; ++index) {
    for (u64 word = words_[row * width_ + index]; word != 0; word &= word - 1)
      terms.push_back(columns_[64 * index + std::countr_zero(word)]);
  }
  return terms;
}

}  // namespace vgpu::carry
