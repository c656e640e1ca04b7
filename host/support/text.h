// Numbers and names as people type and read them.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "support/big_int.h"

namespace vgpu {

// Values may be far wider than the 128 bits that enumeration takes, but not without bound.
constexpr u64 max_constant_bits = 16384;

struct Fraction {
  BigInt numerator;
  BigInt denominator = 1;
};

// Reads -5, 0x7FE001, 0b101, 8_380_417 and 8,380,417.
std::optional<BigInt> parse_integer(std::string_view text);

// Reads 2, 1.77 and 3/2 exactly.
std::optional<Fraction> parse_fraction(std::string_view text);

std::string with_commas(const BigInt& value);

// In full while that is easy to read, else as 7.02e13.
std::string readable(const BigInt& value);
std::string readable_duration(double seconds);

// "1 wire", "2 wires".
std::string counted(const BigInt& number, std::string_view noun);

std::vector<std::string> split(std::string_view text, char separator);
std::string join(const std::vector<std::string>& parts, std::string_view separator);
std::string trim(std::string_view text);
std::string lower_case(std::string text);
bool is_among(std::string_view word, std::initializer_list<std::string_view> words);

// `*` matches any run of characters.
bool matches_pattern(std::string_view pattern, std::string_view name);

// "; did you mean 'x'?", or nothing if no candidate is close.
std::string suggestion(std::string_view name, const std::vector<std::string>& candidates);

}  // namespace vgpu
