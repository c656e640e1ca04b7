// The primitives of the state format; see docs/state-format.md.
#pragma once

#include <string>
#include <string_view>

#include "support/big_int.h"
#include "support/span_set.h"

namespace vgpu {

class ByteWriter {
 public:
  void number(u128 value) {
    for (; value >= 0x80; value >>= 7) bytes_ += static_cast<char>(value | 0x80);
    bytes_ += static_cast<char>(value);
  }
  void signed_number(i128 value) { number(static_cast<u128>(value) << 1 ^ static_cast<u128>(value >> 127)); }
  void big(const BigInt& value);
  void text(std::string_view value);
  void spans(const SpanSet& set);

  const std::string& bytes() const { return bytes_; }

 private:
  std::string bytes_;
};

// Throws InputError where the bytes end early or hold a value that is out of bounds.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  u128 wide_number();
  u64 number() { return below(u128{1} << 64); }
  u64 below(u128 limit);
  // A number of items, each of which takes at least a byte.
  size_t length() { return below(rest_.size()); }
  bool flag() { return below(2) == 1; }
  i128 signed_number();
  BigInt big();
  std::string text();
  SpanSet spans();

  bool at_end() const { return rest_.empty(); }

 private:
  std::string_view rest_;
};

// CRC-64/XZ.
u64 checksum(std::string_view bytes);

}  // namespace vgpu
