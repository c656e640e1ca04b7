// A set of small numbers that hands out its highest first. Unlike a heap, it has no branch that depends on the order.
#pragma once

#include <bit>
#include <vector>

#include "support/integers.h"

namespace vgpu {

class DescendingSet {
 public:
  explicit DescendingSet(size_t limit) {
    for (size_t bits = limit; firsts_.empty() || bits > 1; bits = bits / 64 + 1) {
      firsts_.push_back(words_.size());
      words_.resize(words_.size() + bits / 64 + 1);
    }
  }

  bool empty() const { return words_.back() == 0; }

  void insert(u32 number) {
    for (const size_t first : firsts_) {
      words_[first + number / 64] |= u64{1} << number % 64;
      number /= 64;
    }
  }

  // The set must not be empty.
  u32 take_highest() {
    u32 number = 0;
    for (size_t level = firsts_.size(); level-- > 0;)
      number = 64 * number + 63 - std::countl_zero(words_[firsts_[level] + number]);
    u64 is_gone = 1;
    for (u32 place = number; const size_t first : firsts_) {
      is_gone = (words_[first + place / 64] ^= is_gone << place % 64) == 0 ? 1 : 0;
      place /= 64;
    }
    return number;
  }

  void clear() { clear_below(firsts_.size() - 1, 0); }

 private:
  void clear_below(size_t level, size_t index) {
    u64& word = words_[firsts_[level] + index];
    for (; level != 0 && word != 0; word &= word - 1) clear_below(level - 1, 64 * index + std::countr_zero(word));
    word = 0;
  }

  std::vector<u64> words_;      // A bit of a higher level says whether a word of the level below has any.
  std::vector<size_t> firsts_;  // by level; the highest has one word
};

}  // namespace vgpu
