#include "support/big_int.h"

#include <bit>
#include <boost/multiprecision/cpp_int.hpp>
#include <utility>

namespace vgpu {

using Boost = boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>, boost::multiprecision::et_off>;

struct BigInt::Large {
  Boost value;

  static u128 low_bits(const Boost& value) {
    const auto magnitude = static_cast<u128>(boost::multiprecision::abs(value) & Boost(~u128{0}));
    return value < 0 ? -magnitude : magnitude;
  }

  static BigInt normalised(Boost value) {
    static const Boost limit = Boost(1) << 127;
    if (value < limit && value >= -limit) return static_cast<i128>(low_bits(value));
    BigInt result;
    result.large_ = std::make_shared<Large>(Large{std::move(value)});
    return result;
  }
};

BigInt::BigInt(u128 value) : small_(static_cast<i128>(value)) {
  if (small_ < 0) *this = Large::normalised(Boost(value));
}

BigInt BigInt::slow(char operation, const BigInt& a, const BigInt& b) {
  const Boost small_left = a.small_;
  const Boost small_right = b.small_;
  const Boost& left = a.large_ ? a.large_->value : small_left;
  const Boost& right = b.large_ ? b.large_->value : small_right;
  switch (operation) {
    case '+':
      return Large::normalised(left + right);
    case '-':
      return Large::normalised(left - right);
    case '*':
      return Large::normalised(left * right);
    case '&':
      return Large::normalised(left & right);
    default:
      if (left.sign() >= 0 && right.sign() > 0 && lsb(right) == msb(right))
        return Large::normalised(left >> lsb(right));
      Boost quotient = left / right;
      if ((left < 0) != (right < 0) && quotient * right != left) --quotient;
      return Large::normalised(quotient);
  }
}

std::strong_ordering BigInt::slow_compare(const BigInt& a, const BigInt& b) {
  if (!a.large_) return 0 <=> b.large_->value.sign();
  if (!b.large_) return a.large_->value.sign() <=> 0;
  return a.large_->value.compare(b.large_->value) <=> 0;
}

u128 BigInt::slow_low_bits() const { return Large::low_bits(large_->value); }

BigInt operator/(const BigInt& a, const BigInt& b) {
  if (b == 1) return a;
  if (b == -1) return -a;
  if (!BigInt::both_small(a, b) || b == 0) return BigInt::slow('/', a, b);
  const i128 quotient = a.small_ / b.small_;
  return (a.small_ < 0) != (b.small_ < 0) && quotient * b.small_ != a.small_ ? quotient - 1 : quotient;
}

BigInt BigInt::operator<<(u64 bits) const {
  if (bits < 127) return *this * BigInt(i128{1} << bits);
  return *this * Large::normalised(Boost(1) << bits);
}

BigInt BigInt::operator>>(u64 bits) const {
  if (bits > bit_length()) return *this < 0 ? -1 : 0;
  if (!large_ && bits < 128) return small_ >> bits;
  return *this / power_of_two(bits);
}

u64 BigInt::bit_length() const {
  if (large_) return (large_->value.sign() > 0 ? msb(large_->value) : msb(-large_->value)) + 1;
  const u128 magnitude = small_ < 0 ? -static_cast<u128>(small_) : static_cast<u128>(small_);
  const auto high = static_cast<u64>(magnitude >> 64);
  return high != 0 ? 64 + std::bit_width(high) : std::bit_width(static_cast<u64>(magnitude));
}

u64 BigInt::trailing_zeros() const {
  if (large_) return large_->value.sign() > 0 ? lsb(large_->value) : lsb(-large_->value);
  const auto low = static_cast<u64>(small_);
  return low != 0 ? std::countr_zero(low) : 64 + std::countr_zero(static_cast<u64>(small_ >> 64));
}

u64 BigInt::popcount() const {
  u64 ones = 0;
  for (BigInt rest = *this; rest > 0; rest = rest >> 64) ones += std::popcount(rest.to_u64());
  return ones;
}

long double BigInt::to_real() const {
  return large_ ? large_->value.convert_to<long double>() : static_cast<long double>(small_);
}

std::string BigInt::str() const { return large_ ? large_->value.str() : fmt::format("{}", small_); }

size_t BigIntHash::operator()(const BigInt& value) const noexcept {
  if (value.large_) return hash_value(value.large_->value);
  const auto bits = static_cast<u128>(value.small_);
  return static_cast<u64>(bits) + 0x9E3779B97F4A7C15 * (static_cast<u64>(bits >> 64) % 0xFFFFFFFFFFFFFFC5);
}

BigInt power(BigInt base, u64 exponent) {
  BigInt result = 1;
  for (; exponent != 0; exponent /= 2) {
    if (exponent % 2 == 1) result *= base;
    if (exponent > 1) base *= base;
  }
  return result;
}

BigInt greatest_common_divisor(BigInt a, BigInt b) {
  while (b != 0) a = std::exchange(b, a % b);
  return a;
}

std::optional<BigInt> modular_inverse(const BigInt& value, const BigInt& modulus) {
  BigInt remainder = modulus;
  BigInt next_remainder = value % modulus;
  BigInt factor = 0;
  BigInt next_factor = 1;
  while (next_remainder != 0) {
    const BigInt quotient = remainder / next_remainder;
    remainder = std::exchange(next_remainder, remainder - quotient * next_remainder);
    factor = std::exchange(next_factor, factor - quotient * next_factor);
  }
  if (remainder != 1) return std::nullopt;
  return factor % modulus;
}

}  // namespace vgpu
