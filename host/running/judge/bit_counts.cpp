#include "running/judge/bit_counts.h"

#include <algorithm>
#include <utility>

namespace vgpu {
namespace {

// Among the numbers below `end`.
u64 numbers_with_bit(u64 end, u64 bit) {
  const u64 half = u64{1} << bit;
  return (end >> (bit + 1) << bit) + ((end & half) != 0 ? end & (half - 1) : 0);
}

void add_bit_counts(const BigHistogram& histogram, const KeyCodec& codec, int sign, std::vector<BigInt>& counts) {
  // Most histograms have few different counts, so the cells are added up first.
  std::vector<u64> cells(counts.size());
  for (size_t index = 0; index < histogram.size(); ++index) {
    const auto& [first, width, count] = histogram[index];
    for (u64 bit = 0; bit < cells.size() && codec.is_offset(); ++bit)
      cells[bit] += numbers_with_bit(first + width, bit) - numbers_with_bit(first, bit);
    for (u64 key = first; key < first + width && !codec.is_offset(); ++key) {
      const BigInt value = codec.decode(key)[0];
      for (u64 bit = 0; bit < cells.size(); ++bit) cells[bit] += (value >> bit).to_u64() & 1;
    }
    if (index + 1 < histogram.size() && histogram[index + 1].count == count) continue;
    for (u64 bit = 0; bit < cells.size(); ++bit) counts[bit] += count * sign * std::exchange(cells[bit], 0);
  }
}

}  // namespace

bool have_equal_bit_counts(const BigHistogram& a, const BigHistogram& b, const KeyCodec& codec, u64 bits) {
  std::vector<BigInt> differences(bits);
  add_bit_counts(a, codec, 1, differences);
  add_bit_counts(b, codec, -1, differences);
  return std::ranges::all_of(differences, [](const BigInt& difference) { return difference == 0; });
}

}  // namespace vgpu
