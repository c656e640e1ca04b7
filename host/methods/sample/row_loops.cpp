// Highway compiles this file once for each vector target.
#include "methods/sample/row_loops.h"

#include <algorithm>
#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/sample/row_loops.cpp"
// This must come before highway.h.
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace vgpu::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Words = hn::CappedTag<u64, 8>;

template <class Combine>
HWY_INLINE void combine_rows(const u64* a, const u64* b, u64* out, size_t length, const Combine& combine) {
  const Words d;
  for (size_t word = 0; word < length; word += Lanes(d))
    StoreU(combine(LoadU(d, a + word), LoadU(d, b + word)), d, out + word);
}

HWY_INLINE void add_rows(const u64* a, const u64* b, u64* out, size_t length) {
  combine_rows(a, b, out, length, [](auto x, auto y) HWY_ATTR { return Xor(x, y); });
}

void run_tile(const RowStep* steps, size_t count, u64* tile, u32 group, u64 first_word) {
  for (const auto [kind, a, b, slot] : std::span(steps, count)) {
    const auto row = [&](u32 own) { return tile + own * tile_words; };
    u64* out = row(slot);
    if (kind == RowStep::parity) {
      add_rows(row(a), row(b), out, tile_words);
    } else if (kind <= RowStep::neither) {
      // One form for the three kinds spares a branch that no CPU can predict.
      const auto flips_a = Set(Words(), kind == RowStep::neither ? ~u64{0} : 0);
      const auto flips_b = Set(Words(), kind == RowStep::both ? 0 : ~u64{0});
      combine_rows(row(a), row(b), out, tile_words,
                   [&](auto x, auto y) HWY_ATTR { return And(Xor(x, flips_a), Xor(y, flips_b)); });
    } else if (kind == RowStep::fixed) {
      std::fill_n(out, tile_words, 0 - u64{a >> group & 1});
    } else {
      for (u64 word = 0; word < tile_words; ++word) out[word] = random_word(u64{a} << 32 | b, group, first_word + word);
    }
  }
}

// The lanes in which two rows differ.
HWY_INLINE u64 count_differences(const u64* a, const u64* b, size_t length) {
#if HWY_TARGET == HWY_SCALAR
  u64 sum = 0;
  for (size_t word = 0; word < length; ++word) sum += std::popcount(a[word] ^ b[word]);
  return sum;
#else
  const Words d;
  const hn::Repartition<u8, Words> bytes;
  auto sums = Zero(d);
  for (size_t first = 0; first < length; first += tile_words) {
    auto in_tile = Zero(bytes);
    for (size_t word = first; word < first + tile_words; word += Lanes(d))
      in_tile = Add(in_tile, PopulationCount(BitCast(bytes, Xor(LoadU(d, a + word), LoadU(d, b + word)))));
    sums = Add(sums, SumsOf8(in_tile));
  }
  return GetLane(SumOfLanes(d, sums));
#endif
}

// Few cells follow from all parities of their planes, by a Walsh transform. A Gray code reaches each in one step.
constexpr u32 few_cell_bits = 6;
HWY_INLINE void count_few_cells(const u64* planes, u32 bits, u64* sum, size_t length, u64* counts) {
  std::array<i64, size_t{1} << few_cell_bits> walsh{static_cast<i64>(64 * length)};
  std::fill_n(sum, length, 0);
  for (u32 step = 1; step >> bits == 0; ++step) {
    const u64* plane = planes + std::countr_zero(step) * length;
    walsh[step ^ step >> 1] = walsh[0] - 2 * static_cast<i64>(count_differences(sum, plane, length));
    add_rows(sum, plane, sum, length);
  }
  for (u32 half = 1; half >> bits == 0; half *= 2) {
    for (u32 low = 0; low >> bits == 0; low = (low + half + 1) & ~half)
      std::tie(walsh[low], walsh[low + half]) =
          std::pair(walsh[low] + walsh[low + half], walsh[low] - walsh[low + half]);
  }
  for (u32 cell = 0; cell >> bits == 0; ++cell) counts[cell] += walsh[cell] >> bits;
}

template <int distance>
HWY_INLINE void swap_blocks(u64* block, u64 mask) {
  const Words d;
  for (size_t row = 0; row < 16; row = (row + distance + 1) & ~size_t{distance}) {
    u64* low = block + row * Lanes(d);
    u64* high = low + distance * Lanes(d);
    const auto moved = And(Xor(hn::ShiftRight<distance>(Load(d, low)), Load(d, high)), Set(d, mask));
    Store(Xor(Load(d, high), moved), d, high);
    Store(Xor(Load(d, low), hn::ShiftLeft<distance>(moved)), d, low);
  }
}

// Transposing 16 planes makes each 16 bits the cell of one trace. The order of the traces does not matter.
HWY_INLINE void count_many_cells(const u64* planes, u32 bits, size_t length, u64* counts) {
  const Words d;
  HWY_ALIGN u64 block[16 * hn::MaxLanes(d)];
  for (size_t word = 0; word < length; word += Lanes(d)) {
    for (u32 plane = 0; plane < 16; ++plane)
      Store(plane < bits ? LoadU(d, planes + plane * length + word) : Zero(d), d, block + plane * Lanes(d));
    swap_blocks<8>(block, 0x00FF00FF00FF00FF);
    swap_blocks<4>(block, 0x0F0F0F0F0F0F0F0F);
    swap_blocks<2>(block, 0x3333333333333333);
    swap_blocks<1>(block, 0x5555555555555555);
    for (const u64 four : std::span(block, 16 * Lanes(d))) {
      for (u32 shift = 0; shift < 64; shift += 16) ++counts[four >> shift & 0xFFFF];
    }
  }
}

void count_fold(const Fold& fold, const FoldRow* rows, u64* words, size_t length, u64* counts) {
  const auto row = [&](size_t index) { return words + index * length; };
  u64* planes = row(fold.rows);
  u64* zeros = row(fold.rows + fold.cell_bits);
  u64* sum = zeros + length;
  std::fill(planes, sum, 0);
  for (u32 index = 0; index < fold.rows; ++index) {
    for (u32 rest = rows[index].cell; rest != 0; rest &= rest - 1) {
      u64* plane = planes + std::countr_zero(rest) * length;
      add_rows(plane, row(index), plane, length);
    }
  }
  fold.cell_bits <= few_cell_bits ? count_few_cells(planes, fold.cell_bits, sum, length, counts)
                                  : count_many_cells(planes, fold.cell_bits, length, counts);
  counts += fold.cells();
  for (u32 i = 0; i < fold.single_rows; ++i) *counts++ += count_differences(row(i), zeros, length);
  for (u32 i = 0; i < fold.pair_rows; ++i) {
    for (u32 j = 0; j < i; ++j) *counts++ += count_differences(row(i), row(j), length);
  }
  for (u32 i = 0; i < fold.triple_rows; ++i) {
    for (u32 j = 1; j < i; ++j) {
      add_rows(row(i), row(j), sum, length);
      for (u32 k = 0; k < j; ++k) *counts++ += count_differences(sum, row(k), length);
    }
  }
}

}  // namespace vgpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vgpu {

HWY_EXPORT(run_tile);
HWY_EXPORT(count_fold);

void run_steps(std::span<const RowStep> steps, u64* tile, u32 group, u64 first_word) {
  HWY_DYNAMIC_DISPATCH(run_tile)(steps.data(), steps.size(), tile, group, first_word);
}

void count_rows(const Fold& fold, const FoldRow* rows, u64* words, size_t length, u64* counts) {
  HWY_DYNAMIC_DISPATCH(count_fold)(fold, rows, words, length, counts);
}

}  // namespace vgpu
#endif
