// Highway compiles this file once for each vector target.
#include "methods/enumerate/lanes/lane_kernels.h"

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <bit>

#include "support/errors.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/enumerate/lanes/lane_kernels.cpp"
// This must come before highway.h.
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace vgpu::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR
LaneKernel find_kernel(Opcode /*opcode*/, u32 /*bits*/, u32 /*source_bits*/) { return nullptr; }
#else

template <class D>
HWY_INLINE hn::Vec<D> multiply_high(D d, hn::Vec<D> a, hn::Vec<D> b) {
  const hn::Repartition<u32, D> halves;
  const hn::Repartition<u64, D> words;
  const auto a_low = BitCast(halves, a);
  const auto b_low = BitCast(halves, b);
  const auto a_high = BitCast(halves, hn::ShiftRight<32>(BitCast(words, a)));
  const auto b_high = BitCast(halves, hn::ShiftRight<32>(BitCast(words, b)));
  const auto low_carry = hn::ShiftRight<32>(MulEven(a_low, b_low));
  if constexpr (sizeof(hn::TFromD<D>) == 4) {
    return OddEven(BitCast(d, MulEven(a_high, b_high)), BitCast(d, low_carry));
  } else {
    const auto middle = Add(MulEven(a_high, b_low), low_carry);
    const auto other_middle = Add(MulEven(a_low, b_high), And(middle, Set(words, 0xFFFFFFFF)));
    return Add(MulEven(a_high, b_high), Add(hn::ShiftRight<32>(middle), hn::ShiftRight<32>(other_middle)));
  }
}

template <Opcode opcode, class D>
HWY_INLINE hn::Vec<D> operate(D d, hn::Vec<D> a, hn::Vec<D> b, hn::Vec<D> c) {
  const hn::RebindToSigned<D> s;
  const auto one = Set(d, 1);
  // A block's unused lanes hold anything, and some targets shift in scalar code.
  const auto amount = And(b, Set(d, sizeof(hn::TFromD<D>) * 8 - 1));
  if constexpr (opcode == Opcode::add) return Add(a, b);
  if constexpr (opcode == Opcode::subtract) return Sub(a, b);
  if constexpr (opcode == Opcode::multiply) return Mul(a, b);
  if constexpr (opcode == Opcode::multiply_high) return multiply_high(d, a, b);
  if constexpr (opcode == Opcode::bit_and) return And(a, b);
  if constexpr (opcode == Opcode::bit_or) return Or(a, b);
  if constexpr (opcode == Opcode::bit_xor) return Xor(a, b);
  if constexpr (opcode == Opcode::shift_left) return Shl(a, amount);
  if constexpr (opcode == Opcode::shift_right) return Shr(a, amount);
  if constexpr (opcode == Opcode::shift_right_signed) return BitCast(d, Shr(BitCast(s, a), BitCast(s, amount)));
  if constexpr (opcode == Opcode::less) return IfThenElseZero(Lt(a, b), one);
  if constexpr (opcode == Opcode::less_signed)
    return IfThenElseZero(RebindMask(d, Lt(BitCast(s, a), BitCast(s, b))), one);
  if constexpr (opcode == Opcode::equal) return IfThenElseZero(Eq(a, b), one);
  if constexpr (opcode == Opcode::min) return Min(a, b);
  if constexpr (opcode == Opcode::min_signed) return BitCast(d, Min(BitCast(s, a), BitCast(s, b)));
  if constexpr (opcode == Opcode::max) return Max(a, b);
  if constexpr (opcode == Opcode::max_signed) return BitCast(d, Max(BitCast(s, a), BitCast(s, b)));
  if constexpr (opcode == Opcode::select) return IfThenElse(Eq(a, Zero(d)), c, b);
  if constexpr (opcode == Opcode::popcount) return PopulationCount(a);
}

template <class Word, Opcode opcode>
void each_vector(const LaneOperands& operands, size_t lanes) {
  const hn::ScalableTag<Word> d;
  const size_t width = Lanes(d);
  constexpr size_t second = std::min<size_t>(1, operand_count(opcode) - 1);
  constexpr size_t third = operand_count(opcode) - 1;
  auto* result = static_cast<Word*>(operands.result);
  const auto* a = static_cast<const Word*>(operands.sources[0]);
  const auto* b = static_cast<const Word*>(operands.sources[second]);
  const auto* c = static_cast<const Word*>(operands.sources[third]);
  const std::array<size_t, 3> strides = operands.strides;
  if (third == 1 && strides[1] == 0) {
    const auto fixed = Load(d, b);
#pragma GCC unroll 4
    for (size_t i = 0; i < lanes; i += width) Store(operate<opcode>(d, Load(d, a + i), fixed, fixed), d, result + i);
    return;
  }
#pragma GCC unroll 4
  for (size_t i = 0; i < lanes; i += width) {
    const auto value = operate<opcode>(d, Load(d, a + i * strides[0]), Load(d, b + i * strides[second]),
                                       Load(d, c + i * strides[third]));
    Store(value, d, result + i);
  }
}

template <class Word>
void count_up(const LaneOperands& operands, size_t lanes) {
  const hn::ScalableTag<Word> d;
  auto* result = static_cast<Word*>(operands.result);
  auto value = Add(Set(d, *static_cast<const Word*>(operands.sources[0])), Iota(d, 0));
#pragma GCC unroll 4
  for (size_t i = 0; i < lanes; i += Lanes(d)) {
    Store(value, d, result + i);
    value = Add(value, Set(d, static_cast<Word>(Lanes(d))));
  }
}

template <class To, class From>
void resize_vectors(const LaneOperands& operands, size_t lanes) {
  constexpr bool widens = sizeof(To) > sizeof(From);
  const hn::ScalableTag<std::conditional_t<widens, To, From> > wide;
  const hn::Rebind<To, decltype(wide)> to;
  const hn::Rebind<From, decltype(wide)> from;
  const auto* source = static_cast<const From*>(operands.sources[0]);
  auto* result = static_cast<To*>(operands.result);
#pragma GCC unroll 4
  for (size_t i = 0; i < lanes; i += Lanes(wide)) {
    if constexpr (widens) {
      Store(PromoteTo(to, Load(from, source + i)), to, result + i);
    } else {
      Store(TruncateTo(to, Load(from, source + i)), to, result + i);
    }
  }
}

template <class Word, Opcode... opcodes>
LaneKernel find_among(Opcode opcode) {
  LaneKernel found = opcode == Opcode::input ? count_up<Word> : nullptr;
  ((found = opcode == opcodes ? each_vector<Word, opcodes> : found), ...);
  return found;
}

template <class Word>
LaneKernel find_of_width(Opcode opcode) {
  using enum Opcode;
  return find_among<Word, add, subtract, multiply, multiply_high, bit_and, bit_or, bit_xor, shift_left, shift_right,
                    shift_right_signed, less, less_signed, equal, min, min_signed, max, max_signed, select, popcount>(
      opcode);
}

LaneKernel find_kernel(Opcode opcode, u32 bits, u32 source_bits) {
  if (bits == 128 || source_bits == 128) return nullptr;
  if (opcode == Opcode::resize_signed) return resize_vectors<i64, i32>;
  if (opcode == Opcode::resize) return bits == 64 ? resize_vectors<u64, u32> : resize_vectors<u32, u64>;
  return bits == 32 ? find_of_width<u32>(opcode) : find_of_width<u64>(opcode);
}
#endif

template <class Word>
HWY_INLINE size_t measure_run(const Word* keys, size_t count, i64 step) {
  const hn::ScalableTag<Word> d;
  const size_t width = Lanes(d);
  const auto word_step = static_cast<Word>(step);
  auto expected = Add(Set(d, keys[0]), Mul(Iota(d, 0), Set(d, word_step)));
  size_t length = 0;
  for (; length + width <= count; length += width) {
    const auto differs = Ne(LoadU(d, keys + length), expected);
    if (!AllFalse(d, differs)) return length + FindFirstTrue(d, differs);
    expected = Add(expected, Set(d, static_cast<Word>(word_step * width)));
  }
  while (length < count && keys[length] == static_cast<Word>(keys[0] + word_step * length)) ++length;
  return length;
}

size_t measure_run_32(const u32* keys, size_t count, i64 step) { return measure_run(keys, count, step); }
size_t measure_run_64(const u64* keys, size_t count, i64 step) { return measure_run(keys, count, step); }

// Returns the bit as it was.
HWY_INLINE bool flip_bit(u64* plane, u64 key) {
  u64 word = plane[key / 64];
  bool was_set = false;
#if HWY_ARCH_X86_64
  // Compilers test and flip the bit in three instructions, and the loop's speed is set by its instruction count.
  asm("btc %2, %0" : "+r"(word), "=@ccc"(was_set) : "r"(key));
#else
  was_set = (word >> key % 64 & 1) != 0;
  word ^= u64{1} << key % 64;
#endif
  plane[key / 64] = word;
  return was_set;
}

// These two are scalar, but gain from the bit instructions that come with the wider targets.
size_t flip_each(u64* plane, const u32* keys, size_t count, u32* carries, bool prefetches) {
  constexpr size_t distance = 24;
  size_t carried = 0;
  const size_t prefetching = prefetches && count > distance ? count - distance : 0;
#pragma GCC unroll 8
  for (size_t i = 0; i < prefetching; ++i) {
    __builtin_prefetch(plane + u64{keys[i + distance]} / 64, 1);
    if (HWY_UNLIKELY(flip_bit(plane, keys[i]))) carries[carried++] = keys[i];
  }
#pragma GCC unroll 8
  for (size_t i = prefetching; i < count; ++i) {
    if (HWY_UNLIKELY(flip_bit(plane, keys[i]))) carries[carried++] = keys[i];
  }
  return carried;
}

u64 count_each(const u64* words, size_t count) {
  u64 total = 0;
  for (size_t i = 0; i < count; ++i) total += hwy::PopCount(words[i]);
  return total;
}

const char* own_name() { return hwy::TargetName(HWY_TARGET); }

}  // namespace vgpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vgpu {

HWY_EXPORT(find_kernel);
HWY_EXPORT(measure_run_32);
HWY_EXPORT(measure_run_64);
HWY_EXPORT(flip_each);
HWY_EXPORT(count_each);
HWY_EXPORT(own_name);

LaneKernel vector_kernel(Opcode opcode, u32 bits, u32 source_bits) {
  return HWY_DYNAMIC_DISPATCH(find_kernel)(opcode, bits, source_bits);
}

size_t run_length(const u32* keys, size_t count, i64 step) {
  return HWY_DYNAMIC_DISPATCH(measure_run_32)(keys, count, step);
}

size_t run_length(const u64* keys, size_t count, i64 step) {
  return HWY_DYNAMIC_DISPATCH(measure_run_64)(keys, count, step);
}

size_t flip_bits(u64* plane, const u32* keys, size_t count, u32* carries, bool prefetches) {
  return HWY_DYNAMIC_DISPATCH(flip_each)(plane, keys, count, carries, prefetches);
}

u64 count_bits(const u64* words, size_t count) { return HWY_DYNAMIC_DISPATCH(count_each)(words, count); }

void sort_keys(u64* keys, size_t count) {
  if (count <= 16) return std::sort(keys, keys + count);
  thread_local const hwy::Sorter sorter;
  sorter(keys, count, hwy::SortAscending());
}

std::string vector_target() { return HWY_DYNAMIC_DISPATCH(own_name)(); }

namespace {

const std::vector<i64>& runnable_targets() {
  static const std::vector<i64> targets = hwy::SupportedAndGeneratedTargets();
  return targets;
}

}  // namespace

std::vector<std::string> vector_targets() {
  std::vector<std::string> names;
  for (const i64 target : runnable_targets()) names.emplace_back(hwy::TargetName(target));
  return names;
}

void force_vector_target(const std::string& name) {
  const auto found = std::ranges::find(runnable_targets(), name, hwy::TargetName);
  if (!name.empty() && found == runnable_targets().end()) throw InputError("this CPU has no vector target '{}'", name);
  hwy::SetSupportedTargetsForTest(name.empty() ? 0 : *found);
}

}  // namespace vgpu
#endif
