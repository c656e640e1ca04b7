// Mathematical integers.
#pragma once

#include <fmt/core.h>

#include <compare>
#include <concepts>
#include <memory>
#include <optional>
#include <string>

#include "support/integers.h"

namespace vgpu {

// Values that fit 128 signed bits are held inline; the rest go to Boost.Multiprecision, which stays out of this header
// because it is slow to compile. Division, remainder and right shift round toward minus infinity.
class BigInt {
 public:
  BigInt() = default;
  template <std::integral T>
  BigInt(T value) : small_(value) {}
  BigInt(i128 value) : small_(value) {}
  BigInt(u128 value);

  static BigInt power_of_two(u64 exponent) { return BigInt(1) << exponent; }

  friend BigInt operator+(const BigInt& a, const BigInt& b) {
    i128 sum = 0;
    if (both_small(a, b) && !__builtin_add_overflow(a.small_, b.small_, &sum)) return sum;
    return slow('+', a, b);
  }
  friend BigInt operator-(const BigInt& a, const BigInt& b) {
    i128 difference = 0;
    if (both_small(a, b) && !__builtin_sub_overflow(a.small_, b.small_, &difference)) return difference;
    return slow('-', a, b);
  }
  friend BigInt operator*(const BigInt& a, const BigInt& b) {
    i128 product = 0;
    if (both_small(a, b) && !__builtin_mul_overflow(a.small_, b.small_, &product)) return product;
    return slow('*', a, b);
  }
  friend BigInt operator/(const BigInt& a, const BigInt& b);
  friend BigInt operator%(const BigInt& a, const BigInt& b) { return a - a / b * b; }
  friend BigInt operator&(const BigInt& a, const BigInt& b) {
    return both_small(a, b) ? BigInt(a.small_ & b.small_) : slow('&', a, b);
  }
  friend BigInt operator|(const BigInt& a, const BigInt& b) { return a + b - (a & b); }
  friend BigInt operator^(const BigInt& a, const BigInt& b) { return a + b - (a & b) * 2; }
  BigInt operator-() const { return BigInt() - *this; }
  BigInt operator<<(u64 bits) const;
  BigInt operator>>(u64 bits) const;
  BigInt& operator+=(const BigInt& other) { return *this = *this + other; }
  BigInt& operator-=(const BigInt& other) { return *this = *this - other; }
  BigInt& operator*=(const BigInt& other) { return *this = *this * other; }

  friend bool operator==(const BigInt& a, const BigInt& b) { return std::is_eq(a <=> b); }
  friend std::strong_ordering operator<=>(const BigInt& a, const BigInt& b) {
    return both_small(a, b) ? a.small_ <=> b.small_ : slow_compare(a, b);
  }

  BigInt abs() const { return *this < 0 ? -*this : *this; }
  u64 bit_length() const;      // of the magnitude
  u64 trailing_zeros() const;  // of a value that is not zero
  u64 popcount() const;        // of a value that is not negative
  bool is_power_of_two() const { return *this > 0 && trailing_zeros() + 1 == bit_length(); }
  bool fits_i64() const { return !large_ && small_ == static_cast<i64>(small_); }

  // The low bits in two's complement.
  u128 to_u128() const { return large_ ? slow_low_bits() : static_cast<u128>(small_); }
  u64 to_u64() const { return static_cast<u64>(to_u128()); }
  i64 to_i64() const { return static_cast<i64>(to_u128()); }
  long double to_real() const;
  std::string str() const;

 private:
  friend struct BigIntHash;
  struct Large;

  static bool both_small(const BigInt& a, const BigInt& b) { return !a.large_ && !b.large_; }
  static BigInt slow(char operation, const BigInt& a, const BigInt& b);
  static std::strong_ordering slow_compare(const BigInt& a, const BigInt& b);
  u128 slow_low_bits() const;

  i128 small_ = 0;
  std::shared_ptr<const Large> large_;
};

struct BigIntHash {
  size_t operator()(const BigInt& value) const noexcept;
};

BigInt power(BigInt base, u64 exponent);

// Of values that are not negative.
BigInt greatest_common_divisor(BigInt a, BigInt b);

// The inverse in [0, modulus), if there is one.
std::optional<BigInt> modular_inverse(const BigInt& value, const BigInt& modulus);

}  // namespace vgpu

template <>
struct fmt::formatter<vgpu::BigInt> {
  static constexpr auto parse(fmt::format_parse_context& context) { return context.begin(); }
  static auto format(const vgpu::BigInt& value, fmt::format_context& context) {
    auto out = context.out();
    for (const char digit : value.str()) *out++ = digit;
    return out;
  }
};
