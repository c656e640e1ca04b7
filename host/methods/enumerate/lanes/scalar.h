// What each instruction does to one lane.
#pragma once

#include <algorithm>
#include <bit>

#include "methods/enumerate/program/program.h"

namespace vgpu {

template <class Word>
Word execute(Opcode opcode, Word a, Word b, Word c, const Table* table) {
  constexpr unsigned bits = sizeof(Word) * 8;
  constexpr Word sign = Word{1} << (bits - 1);
  const unsigned amount = b % bits;
  switch (opcode) {
    case Opcode::add:
      return a + b;
    case Opcode::subtract:
      return a - b;
    case Opcode::multiply:
      return a * b;
    case Opcode::multiply_high:  // never emitted for 128 bits
      return static_cast<Word>(u128{a} * b >> bits % 128);
    case Opcode::divide:
      return a / std::max<Word>(b, 1);
    case Opcode::bit_and:
      return a & b;
    case Opcode::bit_or:
      return a | b;
    case Opcode::bit_xor:
      return a ^ b;
    case Opcode::shift_left:
      return a << amount;
    case Opcode::shift_right:
      return a >> amount;
    case Opcode::shift_right_signed:
      return ((a ^ sign) >> amount) - (sign >> amount);
    case Opcode::less:
      return a < b;
    case Opcode::less_signed:
      return (a ^ sign) < (b ^ sign);
    case Opcode::equal:
      return a == b;
    case Opcode::min:
      return std::min(a, b);
    case Opcode::min_signed:
      return (a ^ sign) < (b ^ sign) ? a : b;
    case Opcode::max:
      return std::max(a, b);
    case Opcode::max_signed:
      return (a ^ sign) < (b ^ sign) ? b : a;
    case Opcode::select:
      return a != 0 ? b : c;
    case Opcode::popcount:
      return std::popcount(static_cast<u64>(a)) + std::popcount(static_cast<u64>(u128{a} >> 64));
    case Opcode::lookup:
      return static_cast<Word>((*table)[std::min<u128>(a, table->size() - 1)]);
    case Opcode::rank:
      return std::lower_bound(table->begin(), table->end() - 1, a) - table->begin();
    default:
      return a;
  }
}

// `a` has `from` bits; the caller cuts the result to its own width.
constexpr u128 sign_extended(u128 a, unsigned from) {
  return static_cast<u128>(static_cast<i128>(a << (128 - from)) >> (128 - from));
}

// One lane of a whole program, whose values are kept in `values`.
void execute(const Program& program, ValueId value, const std::array<u64, 3>& indices, std::vector<u128>& values);

}  // namespace vgpu
