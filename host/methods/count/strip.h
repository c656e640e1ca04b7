// Reasoning about many consecutive secrets at once.
#pragma once

#include "support/big_int.h"

namespace vgpu {

// at + slope * t, for the t-th secret of a strip.
struct Line {
  BigInt at;
  BigInt slope;

  BigInt operator()(u64 t) const { return at + slope * t; }
  Line operator+(const Line& other) const { return {at + other.at, slope + other.slope}; }
  Line operator-(const Line& other) const { return {at - other.at, slope - other.slope}; }
  Line operator+(const BigInt& number) const { return {at + number, slope}; }
  Line operator-(const BigInt& number) const { return {at - number, slope}; }
  Line operator*(const BigInt& number) const { return {at * number, slope * number}; }
  bool operator==(const Line&) const = default;
};

// Each question is answered for the first secret, and the strip is then cut short so that the answer holds for all of
// it. The strip only shrinks, so earlier answers stay true.
class Strip {
 public:
  explicit Strip(u64 length) : length_(length) {}

  u64 length() const { return length_; }

  bool is_less(const Line& a, const Line& b) {
    const Line gap = b - a;
    const bool answer = gap.at > 0;
    if (answer && gap.slope < 0) limit((gap.at - 1) / -gap.slope + 1);
    if (!answer && gap.slope > 0) limit(-gap.at / gap.slope + 1);
    return answer;
  }

  // Rounds down. The divisor is positive.
  Line divide(const Line& a, const BigInt& divisor) {
    const BigInt quotient = a.at / divisor;
    if (a.slope % divisor == 0) return {quotient, a.slope / divisor};
    is_less(a, {quotient * divisor, 0});
    is_less(a, {(quotient + 1) * divisor, 0});
    return {quotient, 0};
  }

  // The value, where it has to be the same for the whole strip.
  BigInt fix(const Line& a) {
    if (a.slope != 0) length_ = 1;
    return a.at;
  }

 private:
  void limit(const BigInt& length) {
    if (length < length_) length_ = length.to_u64();
  }

  u64 length_;
};

}  // namespace vgpu
