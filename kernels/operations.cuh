// What generated circuits call. Compiled by NVRTC, in front of the circuit.

using u32 = unsigned;
using u64 = unsigned long long;
using i32 = int;
using i64 = long long;
#if USES_128_BITS
using u128 = unsigned __int128;
using i128 = __int128;
#endif

template <class T>
__device__ __forceinline__ T smaller(T a, T b) {
  return a < b ? a : b;
}

template <class T>
__device__ __forceinline__ T larger(T a, T b) {
  return a < b ? b : a;
}

__device__ __forceinline__ u32 multiply_high(u32 a, u32 b) { return __umulhi(a, b); }
__device__ __forceinline__ u64 multiply_high(u64 a, u64 b) { return __umul64hi(a, b); }
__device__ __forceinline__ u32 count_ones(u32 a) { return __popc(a); }
__device__ __forceinline__ u32 count_ones(u64 a) { return __popcll(a); }

#if USES_128_BITS
__device__ __forceinline__ u32 count_ones(u128 a) { return __popcll(u64(a)) + __popcll(u64(a >> 64)); }

__device__ __forceinline__ u128 look_up(const void* table, u64 index) {
  const u64* halves = static_cast<const u64*>(table) + 2 * index;
  return u128(halves[1]) << 64 | halves[0];
}

__device__ inline u64 rank_in(const void* table, u64 last, u128 value) {
  u64 first = 0;
  while (first < last) {
    const u64 middle = (first + last) / 2;
    if (look_up(table, middle) < value) {
      first = middle + 1;
    } else {
      last = middle;
    }
  }
  return first;
}
#endif
