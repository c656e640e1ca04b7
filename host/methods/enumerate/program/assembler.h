// Writes a program's instructions, and the sequences that stand in for division by a constant.
#pragma once

#include <map>
#include <tuple>

#include "methods/enumerate/program/program.h"

namespace vgpu {

class Assembler {
 public:
  ValueId constant(const BigInt& value, u32 bits);
  ValueId input(InputId index, u32 bits);
  ValueId emit(Opcode opcode, ValueId a, ValueId b = 0, ValueId c = 0);
  ValueId with_constant(Opcode opcode, ValueId a, const BigInt& b) { return emit(opcode, a, constant(b, bits(a))); }
  ValueId resize(ValueId a, u32 new_bits, bool is_signed);
  ValueId from_table(Opcode opcode, const std::shared_ptr<const Table>& table, ValueId a);

  // For an unsigned `a` of at most `largest`, and a positive divisor.
  ValueId divide_by_constant(ValueId a, const BigInt& largest, const BigInt& divisor);

  u32 bits(ValueId a) const { return program_.code[a].bits; }

  // Drops what the outputs do not need.
  Program finish(const std::vector<ValueId>& outputs) &&;

 private:
  ValueId add(Instruction instruction);

  Program program_;
  std::map<std::tuple<Opcode, u32, std::array<ValueId, 3>, u128>, ValueId> known_;
};

}  // namespace vgpu
