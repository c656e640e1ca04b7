#include "methods/enumerate/program/assembler.h"

#include <algorithm>

namespace vgpu {

ValueId Assembler::add(Instruction instruction) {
  for (const ValueId operand : instruction.used_operands()) instruction.inputs |= program_[operand].inputs;
  const auto [entry, is_new] =
      known_.emplace(std::tuple(instruction.opcode, instruction.bits, instruction.operands, instruction.immediate),
                     program_.code.size());
  if (is_new) program_.code.push_back(instruction);
  return entry->second;
}

ValueId Assembler::constant(const BigInt& value, u32 bits) {
  return add({.bits = bits, .immediate = value.to_u128() & ~u128{0} >> (128 - bits)});
}

ValueId Assembler::input(InputId index, u32 bits) {
  return add({.opcode = Opcode::input, .bits = bits, .immediate = index, .inputs = static_cast<u8>(1 << index)});
}

ValueId Assembler::emit(Opcode opcode, ValueId a, ValueId b, ValueId c) {
  const bool zero_changes_nothing = opcode == Opcode::add || opcode == Opcode::subtract ||
                                    opcode == Opcode::shift_left || opcode == Opcode::shift_right ||
                                    opcode == Opcode::shift_right_signed;
  const bool is_constant = operand_count(opcode) == 2 && program_[b].opcode == Opcode::constant;
  if (is_constant && zero_changes_nothing && program_[b].immediate == 0) return a;
  if (is_constant && opcode == Opcode::bit_and && program_[b].immediate == ~u128{0} >> (128 - bits(a))) return a;
  if (is_constant && opcode == Opcode::multiply && BigInt(program_[b].immediate).is_power_of_two()) {
    return with_constant(Opcode::shift_left, a, BigInt(program_[b].immediate).trailing_zeros());
  }
  const Instruction inner = program_[a];
  if (is_constant && opcode == Opcode::add && inner.opcode == Opcode::add &&
      program_[inner.operands[1]].opcode == Opcode::constant) {
    return with_constant(Opcode::add, inner.operands[0], program_[inner.operands[1]].immediate + program_[b].immediate);
  }
  return add({.opcode = opcode, .bits = bits(a), .operands = {a, b, c}});
}

ValueId Assembler::resize(ValueId a, u32 new_bits, bool is_signed) {
  if (new_bits == bits(a)) return a;
  const bool extends_sign = is_signed && new_bits > bits(a);
  return add({.opcode = extends_sign ? Opcode::resize_signed : Opcode::resize, .bits = new_bits, .operands = {a}});
}

ValueId Assembler::from_table(Opcode opcode, const std::shared_ptr<const Table>& table, ValueId a) {
  const size_t index = std::ranges::find(program_.tables, table) - program_.tables.begin();
  if (index == program_.tables.size()) program_.tables.push_back(table);
  return add({.opcode = opcode, .bits = bits(a), .operands = {a}, .immediate = index});
}

// Granlund and Montgomery: with m = ceil(2^(n + l) / d) and l = ceil(log2 d), a / d = a * m >> (n + l) for a < 2^n.
ValueId Assembler::divide_by_constant(ValueId a, const BigInt& largest, const BigInt& divisor) {
  const u64 width = bits(a);
  if (divisor > largest) return constant(0, width);
  if (divisor.is_power_of_two()) return with_constant(Opcode::shift_right, a, divisor.trailing_zeros());
  if (width == 128) return with_constant(Opcode::divide, a, divisor);
  const u64 exponent = largest.bit_length() + divisor.bit_length();
  const auto reciprocal = [&](u64 power) { return BigInt::power_of_two(power) / divisor + 1; };
  if (exponent < width && (largest * reciprocal(exponent)).bit_length() <= width) {
    return with_constant(Opcode::shift_right, with_constant(Opcode::multiply, a, reciprocal(exponent)), exponent);
  }
  if (largest.bit_length() < width) {
    const u64 power = std::max(exponent, width);
    return with_constant(Opcode::shift_right, with_constant(Opcode::multiply_high, a, reciprocal(power)),
                         power - width);
  }
  // The reciprocal has one bit too many; its top bit becomes an addition, halved so that it cannot overflow.
  const ValueId high = with_constant(Opcode::multiply_high, a, reciprocal(exponent));
  const ValueId half_rest = with_constant(Opcode::shift_right, emit(Opcode::subtract, a, high), 1);
  return with_constant(Opcode::shift_right, emit(Opcode::add, half_rest, high), divisor.bit_length() - 1);
}

Program Assembler::finish(const std::vector<ValueId>& outputs) && {
  std::vector<bool> is_needed(program_.code.size());
  for (const ValueId output : outputs) is_needed[output] = true;
  for (size_t value = program_.code.size(); value-- > 0;) {
    if (!is_needed[value]) continue;
    for (const ValueId operand : program_.code[value].used_operands()) is_needed[operand] = true;
  }
  Program result{.tables = std::move(program_.tables)};
  std::vector<ValueId> moved_to(program_.code.size());
  for (size_t value = 0; value < program_.code.size(); ++value) {
    if (!is_needed[value]) continue;
    moved_to[value] = result.code.size();
    for (ValueId& operand : result.code.emplace_back(program_.code[value]).operands) operand = moved_to[operand];
  }
  for (const ValueId output : outputs) result.outputs.push_back(moved_to[output]);
  return result;
}

}  // namespace vgpu
