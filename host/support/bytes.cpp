#include "support/bytes.h"

#include <boost/crc.hpp>

#include "support/errors.h"

namespace vgpu {

void ByteWriter::big(const BigInt& value) {
  const u64 words = divide_up(value.bit_length(), 64);
  number(words * 2 + (value < 0 ? 1 : 0));
  for (u64 word = words; word-- > 0;) number((value.abs() >> (64 * word)).to_u64());
}

void ByteWriter::text(std::string_view value) {
  number(value.size());
  bytes_ += value;
}

u128 ByteReader::wide_number() {
  u128 value = 0;
  for (unsigned shift = 0; shift < 128 && !rest_.empty(); shift += 7) {
    const auto byte = static_cast<u8>(rest_.front());
    rest_.remove_prefix(1);
    value |= static_cast<u128>(byte & 0x7F) << shift;
    if (byte < 0x80) return value;
  }
  throw InputError("it ends early");
}

u64 ByteReader::below(u128 limit) {
  const u128 value = wide_number();
  if (value >= limit) throw InputError("it holds a number that is out of bounds");
  return static_cast<u64>(value);
}

i128 ByteReader::signed_number() {
  const u128 folded = wide_number();
  return static_cast<i128>(folded >> 1 ^ -(folded & 1));
}

BigInt ByteReader::big() {
  const u64 header = number();
  BigInt value;
  for (u64 word = 0; word < header / 2; ++word) value = (value << 64) + number();
  return header % 2 == 1 ? -value : value;
}

std::string ByteReader::text() {
  const size_t size = length();
  if (size > rest_.size()) throw InputError("it ends early");
  std::string value(rest_.substr(0, size));
  rest_.remove_prefix(size);
  return value;
}

void ByteWriter::spans(const SpanSet& set) {
  number(set.spans().size());
  for (const Span span : set.spans()) {
    number(span.begin);
    number(span.end);
  }
}

SpanSet ByteReader::spans() {
  SpanSet set;
  for (u64 left = number(); left > 0; --left) set.insert(Span{number(), number()});
  return set;
}

u64 checksum(std::string_view bytes) {
  boost::crc_optimal<64, 0x42F0E1EBA9EA3693, ~u64{0}, ~u64{0}, true, true> crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return crc.checksum();
}

}  // namespace vgpu
