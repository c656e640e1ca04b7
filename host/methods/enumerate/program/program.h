// A circuit as operations on 32, 64 and 128-bit words: what the interpreter, the JIT and the CUDA emitter all run.
#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "circuit/circuit.h"

namespace vgpu {

// Unsigned and wrapping unless the name says otherwise. Operands have the width of the result, but for `resize`.
enum class Opcode : u8 {
  constant,
  input,
  resize,
  resize_signed,
  popcount,
  lookup,
  rank,
  add,
  subtract,
  multiply,
  multiply_high,
  divide,
  bit_and,
  bit_or,
  bit_xor,
  shift_left,  // each shift is by less than the width
  shift_right,
  shift_right_signed,
  less,
  less_signed,
  equal,
  min,
  min_signed,
  max,
  max_signed,
  select,
};

constexpr size_t operand_count(Opcode opcode) {
  return opcode <= Opcode::input ? 0 : opcode <= Opcode::rank ? 1 : opcode == Opcode::select ? 3 : 2;
}

// The inputs of every program. A point is (secret, row * lanes + lane), by the indices of its tuples.
enum Index : InputId { secret_index, row_index, lane_index };

// The result of the instruction at that position.
using ValueId = u32;

struct Instruction {
  Opcode opcode = Opcode::constant;
  u32 bits = 32;
  std::array<ValueId, 3> operands{};
  u128 immediate = 0;  // the constant, or which input or table
  u8 inputs = 0;       // bit i is set if the value depends on input i

  std::span<const ValueId> used_operands() const { return {operands.data(), operand_count(opcode)}; }
  bool depends_on(Index index) const { return (inputs >> index & 1) != 0; }
};

struct Program {
  std::vector<Instruction> code;
  std::vector<std::shared_ptr<const Table>> tables;
  std::vector<ValueId> outputs;  // 32 bits wide only if below 2^31, else 64

  const Instruction& operator[](ValueId value) const { return code[value]; }

  const Table* table_of(const Instruction& instruction) const {
    const bool has_table = instruction.opcode == Opcode::lookup || instruction.opcode == Opcode::rank;
    return has_table ? tables[instruction.immediate].get() : nullptr;
  }
};

// The outputs must be in [0, 2^63). Throws TooWide.
Program lower(const Circuit& circuit, std::span<const NodeId> outputs);

// The circuit needs arithmetic on more than 128 bits.
struct TooWide : std::exception {};

}  // namespace vgpu
