#include <algorithm>
#include <vector>

#include "bench/baselines.h"
#include "support/integers.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace vgpu::bench {
namespace {

template <class Bin>
u32 plain_loop(const Workload& work, size_t bins, const Bin& bin_of) {
  std::vector<u32> histogram(bins);
  u32 largest = 0;
  for (u32 x = 0; x < work.secrets; ++x) {
    std::ranges::fill(histogram, 0);
    for (u32 m = 0, q = work.q; m < q; ++m) ++histogram[bin_of(x, m)];
    largest = std::max(largest, std::ranges::max(histogram));
  }
  return largest;
}

}  // namespace

u32 plain_runs(const Workload& work) {
  return plain_loop(work, work.q, [q = work.q, wrap = work.wrap](u32 x, u32 m) { return (x + wrap - m) % wrap % q; });
}

u32 plain_scattered(const Workload& work, i32 zeta, bool has_checks) {
  const i64 q = work.q;
  u32 inverse = work.q;
  for (int step = 0; step < 4; ++step) inverse *= 2 - work.q * inverse;
  const auto reduce = [=](i64 a) { return (a - static_cast<i32>(static_cast<u32>(a) * inverse) * q) >> 32; };
  if (!has_checks) return plain_loop(work, 2 * q - 1, [=](i64 x, i64 m) { return reduce((x - m) * zeta) + q - 1; });
  return plain_loop(work, 2 * q - 1, [=](i64 x, i64 m) {
    const i64 a = (x - m) * zeta;
    const i64 out = reduce(a);
    return -q < out && out < q && (out * (i64{1} << 32) - a) % q == 0 ? out + q - 1 : 0;
  });
}

#if defined(__x86_64__)

bool can_run_fused() { return __builtin_cpu_supports("avx512f") != 0; }

__attribute__((target("avx512f"))) u32 fused_runs(const Workload& work) {
  const __m512i q = _mm512_set1_epi32(static_cast<i32>(work.q));
  const __m512i low_bits = _mm512_set1_epi32(static_cast<i32>(work.wrap - 1));
  const __m512i sixteen = _mm512_set1_epi32(16);
  const __m512i lanes = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  constexpr __mmask16 all = 0xFFFF;
  u32 breaks = 0;
  for (u32 x = 0; x < work.secrets; ++x) {
    __m512i difference = _mm512_sub_epi32(_mm512_set1_epi32(static_cast<i32>(x)), lanes);
    __m512i expected = difference;
    for (u32 m = 0; m + 256 <= work.q; m += 256) {
      __m512i broken = _mm512_setzero_si512();
#pragma GCC unroll 16
      for (int vector = 0; vector < 16; ++vector) {
        const __m512i wrapped = _mm512_and_si512(difference, low_bits);
        broken = _mm512_ternarylogic_epi32(broken, _mm512_maskz_min_epu32(all, wrapped, _mm512_sub_epi32(wrapped, q)),
                                           expected, 0xF6);
        difference = _mm512_sub_epi32(difference, sixteen);
        expected = _mm512_sub_epi32(expected, sixteen);
      }
      if (_mm512_test_epi32_mask(broken, broken) == 0) continue;
      ++breaks;
      expected = _mm512_sub_epi32(_mm512_set1_epi32(static_cast<i32>((x - m - 256) % work.wrap % work.q)), lanes);
    }
  }
  return breaks;
}

#else

bool can_run_fused() { return false; }
u32 fused_runs(const Workload& /*work*/) { return 0; }

#endif

}  // namespace vgpu::bench
