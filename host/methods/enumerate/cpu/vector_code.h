// The machine code of one instruction on one vector. `Vector` is Xbyak::Ymm, for AVX2, or Xbyak::Zmm, for AVX-512.
//
// A 64-bit value takes two registers: one for the even lanes and one for the odd. So no change of width crosses lanes.
#pragma once

#define XBYAK_NO_OP_NAMES
#include <xbyak/xbyak.h>

#include "methods/enumerate/program/program.h"

namespace vgpu {

struct CannotCompile {};

template <class Vector>
class VectorCode : public Xbyak::CodeGenerator {
 public:
  using Operand = Xbyak::Operand;

  static constexpr bool has_masks = std::is_same_v<Vector, Xbyak::Zmm>;
  static constexpr size_t lanes = has_masks ? 16 : 8;
  static constexpr int registers = has_masks ? 32 : 16;
  // These may change in any instruction. The first two may also bring it an operand from memory.
  static constexpr int scratch_registers = 3;

  VectorCode() : CodeGenerator(size_t{1} << 20, Xbyak::DontSetProtectRWE) {}

  // In each of these the result is a register of its own. `one` is a vector of ones of the same width.
  void narrow(Opcode opcode, const Vector& result, const Vector& a, const Operand& b, const Vector& c,
              const Operand& one) {
    switch (opcode) {
      case Opcode::add:
        return vpaddd(result, a, b);
      case Opcode::subtract:
        return vpsubd(result, a, b);
      case Opcode::multiply:
        return vpmulld(result, a, b);
      case Opcode::multiply_high:
        return narrow_multiply_high(result, a, b);
      case Opcode::shift_left:
        return vpsllvd(result, a, b);
      case Opcode::shift_right:
        return vpsrlvd(result, a, b);
      case Opcode::shift_right_signed:
        return vpsravd(result, a, b);
      case Opcode::min:
        return vpminud(result, a, b);
      case Opcode::min_signed:
        return vpminsd(result, a, b);
      case Opcode::max:
        return vpmaxud(result, a, b);
      case Opcode::max_signed:
        return vpmaxsd(result, a, b);
      case Opcode::less:
      case Opcode::less_signed:
      case Opcode::equal:
        return narrow_comparison(opcode, result, a, b, one);
      case Opcode::select:
        return narrow_select(result, a, b, c);
      default:
        return bitwise(opcode, result, a, b);
    }
  }

  void wide(Opcode opcode, const Vector& result, const Vector& a, const Operand& b, const Vector& c,
            const Operand& one) {
    switch (opcode) {
      case Opcode::add:
        return vpaddq(result, a, b);
      case Opcode::subtract:
        return vpsubq(result, a, b);
      case Opcode::multiply:
        return has_masks ? vpmullq(result, a, b) : wide_multiply_by_halves(result, a, b);
      case Opcode::multiply_high:
        return wide_multiply_high(result, a, b);
      case Opcode::shift_left:
        return vpsllvq(result, a, b);
      case Opcode::shift_right:
        return vpsrlvq(result, a, b);
      case Opcode::shift_right_signed:
        return has_masks ? vpsravq(result, a, b) : wide_shift_by_flipping(result, a, b);
      case Opcode::min:
      case Opcode::min_signed:
      case Opcode::max:
      case Opcode::max_signed:
        return wide_extreme(opcode, result, a, b);
      case Opcode::less:
      case Opcode::less_signed:
      case Opcode::equal:
        return wide_comparison(opcode, result, a, b, one);
      case Opcode::select:
        return wide_select(result, a, b, c);
      default:
        return bitwise(opcode, result, a, b);
    }
  }

  void widen(const Vector& even, const Vector& odd, const Vector& a, bool is_signed) {
    if (is_signed && !has_masks) {  // AVX2 has no signed shift of 64 bits, but it can multiply by one
      const Vector ones(2);
      vpcmpeqd(ones, ones, ones);
      vpsrld(ones, ones, 31);
      vpsrlq(odd, a, 32);
      vpmuldq(odd, odd, ones);
      return vpmuldq(even, a, ones);
    }
    vpsllq(even, a, 32);
    for (const auto& [result, source] : {std::pair(even, even), std::pair(odd, a)}) {
      is_signed ? vpsraq(result, source, 32) : vpsrlq(result, source, 32);
    }
  }

  // Takes the low halves, or the high ones.
  void join_halves(const Vector& result, const Vector& even, const Vector& odd, bool takes_high) {
    constexpr u8 low_halves = 0x88;
    constexpr u8 high_halves = 0xDD;
    constexpr u8 interleave = 0xD8;
    vshufps(result, even, odd, takes_high ? high_halves : low_halves);
    vpshufd(result, result, interleave);
  }

  // Sets bits of `record` wherever the other two differ.
  void note_difference(const Vector& record, const Vector& a, const Vector& b) {
    if constexpr (has_masks) {
      constexpr u8 first_or_second_xor_third = 0xF6;
      vpternlogd(record, a, b, first_or_second_xor_third);
    } else {
      vpxor(Vector(0), a, b);
      vpor(record, record, Vector(0));
    }
  }

  // Sets the zero flag if no bit is set.
  void test_bits(const Vector& record) {
    if constexpr (has_masks) {
      vptestmd(k1, record, record);
      kortestw(k1, k1);
    } else {
      vptest(record, record);
    }
  }

 private:
  static constexpr u8 repeat_high_halves = 0xF5;

  static u8 predicate(Opcode opcode) { return opcode == Opcode::equal ? 0 : 1; }

  void bitwise(Opcode opcode, const Vector& result, const Vector& a, const Operand& b) {
    if (opcode == Opcode::bit_and) return has_masks ? vpandd(result, a, b) : vpand(result, a, b);
    if (opcode == Opcode::bit_or) return has_masks ? vpord(result, a, b) : vpor(result, a, b);
    if (opcode == Opcode::bit_xor) return has_masks ? vpxord(result, a, b) : vpxor(result, a, b);
    throw CannotCompile();
  }

  // In both of these the second operand is a constant, and so the first is in no scratch register.
  void narrow_multiply_high(const Vector& result, const Vector& a, const Operand& b) {
    const Vector odd(1);
    vpsrlq(odd, a, 32);
    vpmuludq(odd, odd, b);
    vpmuludq(result, a, b);
    join_halves(result, result, odd, true);
  }

  void wide_multiply_high(const Vector& result, const Vector& a, const Operand& b) {
    const Vector high(0);
    const Vector cross(1);
    const Vector part(2);
    vpsrlq(high, a, 32);
    vpshufd(cross, b, repeat_high_halves);
    vpmuludq(result, a, b);
    vpsrlq(result, result, 32);
    vpmuludq(part, high, b);
    vpaddq(result, result, part);
    vpmuludq(high, high, cross);
    vpmuludq(cross, cross, a);
    vpsllq(part, result, 32);
    vpsrlq(part, part, 32);
    vpaddq(cross, cross, part);
    vpsrlq(cross, cross, 32);
    vpsrlq(result, result, 32);
    vpaddq(result, result, high);
    vpaddq(result, result, cross);
  }

  void wide_multiply_by_halves(const Vector& result, const Vector& a, const Operand& b) {
    const Vector cross(1);
    vpsrlq(cross, a, 32);
    vpmuludq(cross, cross, b);
    vpshufd(result, b, repeat_high_halves);
    vpmuludq(result, result, a);
    vpaddq(cross, cross, result);
    vpsllq(cross, cross, 32);
    vpmuludq(result, a, b);
    vpaddq(result, result, cross);
  }

  // A negative value is complemented before and after an unsigned shift.
  void wide_shift_by_flipping(const Vector& result, const Vector& a, const Operand& b) {
    const Vector is_negative(1);
    vpxor(is_negative, is_negative, is_negative);
    vpcmpgtq(is_negative, is_negative, a);
    vpxor(result, a, is_negative);
    vpsrlvq(result, result, b);
    vpxor(result, result, is_negative);
  }

  // For AVX2, which compares only signed values: the top bit of each lane is set where a < b.
  void wide_less_in_top_bit(const Vector& result, const Vector& a, const Operand& b, bool is_signed) {
    vmovups(result, b);
    vpcmpgtq(result, result, a);
    if (is_signed) return;
    vpxor(result, result, a);
    vpxor(result, result, b);
  }

  void wide_extreme(Opcode opcode, const Vector& result, const Vector& a, const Operand& b) {
    const bool is_signed = opcode == Opcode::min_signed || opcode == Opcode::max_signed;
    const bool is_min = opcode == Opcode::min || opcode == Opcode::min_signed;
    if constexpr (has_masks) {
      if (is_min) return is_signed ? vpminsq(result, a, b) : vpminuq(result, a, b);
      is_signed ? vpmaxsq(result, a, b) : vpmaxuq(result, a, b);
    } else {
      const Vector is_less(1);
      wide_less_in_top_bit(is_less, a, b, is_signed);
      vmovups(result, b);
      is_min ? vblendvpd(result, result, a, is_less) : vblendvpd(result, a, result, is_less);
    }
  }

  void wide_comparison(Opcode opcode, const Vector& result, const Vector& a, const Operand& b, const Operand& one) {
    if constexpr (has_masks) {
      opcode == Opcode::less ? vpcmpuq(k1, a, b, predicate(opcode)) : vpcmpq(k1, a, b, predicate(opcode));
      vmovdqu64(result | k1 | T_z, one);
    } else {
      opcode == Opcode::equal ? vpcmpeqq(result, a, b)
                              : wide_less_in_top_bit(result, a, b, opcode == Opcode::less_signed);
      vpsrlq(result, result, 63);
    }
  }

  void wide_select(const Vector& result, const Vector& condition, const Operand& if_true, const Vector& if_false) {
    if constexpr (has_masks) {
      vptestmq(k1, condition, condition);
      vpblendmq(result | k1, if_false, if_true);
    } else {
      const Vector is_false(0);
      vpxor(result, result, result);
      vpcmpeqq(is_false, condition, result);
      vmovups(result, if_true);
      vblendvpd(result, result, if_false, is_false);
    }
  }

  void narrow_comparison(Opcode opcode, const Vector& result, const Vector& a, const Operand& b, const Operand& one) {
    if constexpr (has_masks) {
      opcode == Opcode::less ? vpcmpud(k1, a, b, predicate(opcode)) : vpcmpd(k1, a, b, predicate(opcode));
      vmovdqu32(result | k1 | T_z, one);
    } else if (opcode == Opcode::equal) {
      vpcmpeqd(result, a, b);
      vpand(result, result, one);
    } else {
      opcode == Opcode::less ? vpmaxud(result, a, b) : vpmaxsd(result, a, b);
      vpcmpeqd(result, result, a);
      vpandn(result, result, one);
    }
  }

  void narrow_select(const Vector& result, const Vector& condition, const Operand& if_true, const Vector& if_false) {
    if constexpr (has_masks) {
      vptestmd(k1, condition, condition);
      vpblendmd(result | k1, if_false, if_true);
    } else {
      const Vector is_false(0);
      vpxor(result, result, result);
      vpcmpeqd(is_false, condition, result);
      vmovups(result, if_true);
      vblendvps(result, result, if_false, is_false);
    }
  }
};

}  // namespace vgpu
