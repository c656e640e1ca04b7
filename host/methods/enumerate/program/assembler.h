// Writes a program's instructions, and the sequences that stand in for division by a constant.
#pragma once

#include <map>
#include <tuple>

#include "methods/enumerate/program/program.h"

namespace vgpu {

class Assembler {
 public:
  Value constant(const BigInt& value, u32 bits);
  Value input(InputId index, u32 bits);
  Value emit(Opcode opcode, Value a, Value b = 0, Value c = 0);
  Value with_constant(Opcode opcode, Value a, const BigInt& b) { return emit(opcode, a, constant(b, bits(a))); }
  Value resize(Value a, u32 new_bits, bool is_signed);
  Value from_table(Opcode opcode, const std::shared_ptr<const Table>& table, Value a);

  // For an unsigned `a` of at most `largest`, and a positive divisor.
  Value divide_by_constant(Value a, const BigInt& largest, const BigInt& divisor);

  u32 bits(Value a) const { return program_.code[a].bits; }

  // Drops what the outputs do not need.
  Program finish(const std::vector<Value>& outputs) &&;

 private:
  Value add(Instruction instruction);

  Program program_;
  std::map<std::tuple<Opcode, u32, std::array<Value, 3>, u128>, Value> known_;
};

}  // namespace vgpu
