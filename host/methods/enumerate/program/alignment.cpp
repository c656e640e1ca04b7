#include "methods/enumerate/program/alignment.h"

#include <algorithm>
#include <optional>

#include "methods/enumerate/program/assembler.h"

namespace vgpu {
namespace {

// n, if the value is the constant 2^n - 1.
u32 mask_bits(const Instruction& instruction) {
  const BigInt limit = BigInt(instruction.immediate) + 1;
  return instruction.opcode == Opcode::constant && limit.is_power_of_two() ? limit.trailing_zeros() : 0;
}

class Aligner {
 public:
  Aligner(const Program& program, u32 bits) : program_(program), bits_(bits) {}

  std::optional<AlignedProgram> run() && {
    for (const Instruction& instruction : program_.code) {
      const bool varies = instruction.depends_on(lane_index);
      if (instruction.bits != 32 || program_.table_of(instruction) != nullptr) return std::nullopt;
      plain_.push_back(copy(instruction, plain_));
      is_whole_.push_back(is_whole(instruction));
      if (!varies || instruction.opcode == Opcode::input) {
        aligned_.push_back(code_.with_constant(Opcode::shift_left, plain_.back(), 32 - bits_));
      } else if (instruction.opcode == Opcode::bit_and && mask_bits(program_[instruction.operands[1]]) == bits_) {
        aligned_.push_back(ValueId(aligned_[instruction.operands[0]]));
      } else if (keeps_low_bits(instruction.opcode) || is_whole_.back()) {
        aligned_.push_back(copy(instruction, aligned_));
      } else {
        return std::nullopt;
      }
    }
    std::vector<ValueId> outputs;
    for (const ValueId output : program_.outputs) {
      if (!is_whole_[output]) return std::nullopt;
      outputs.push_back(aligned_[output]);
    }
    return AlignedProgram{std::move(code_).finish(outputs), 32 - bits_};
  }

 private:
  // The low bits of the result follow from the low bits of the operands.
  static bool keeps_low_bits(Opcode opcode) {
    return opcode == Opcode::add || opcode == Opcode::subtract || opcode == Opcode::bit_and ||
           opcode == Opcode::bit_or || opcode == Opcode::bit_xor;
  }

  // Whether the value is below 2^bits, so that the shift loses nothing of it.
  bool is_whole(const Instruction& instruction) const {
    const auto [a, b, c] = instruction.operands;
    switch (instruction.opcode) {
      case Opcode::constant:
        return instruction.immediate >> bits_ == 0;
      case Opcode::bit_and:
        return is_whole_[a] || is_whole_[b];
      case Opcode::bit_or:
      case Opcode::bit_xor:
      case Opcode::max:
        return is_whole_[a] && is_whole_[b];
      case Opcode::min: {
        // In min(a, a - k), a difference that wraps is above a, shifted or not, so the shift does not change the
        // choice.
        const Instruction& other = program_[b];
        const bool subtracts =
            other.opcode == Opcode::subtract && other.operands[0] == a && is_whole_[other.operands[1]];
        return is_whole_[a] && (is_whole_[b] || subtracts);
      }
      default:
        return false;
    }
  }

  ValueId copy(const Instruction& instruction, const std::vector<ValueId>& operands) {
    if (instruction.opcode == Opcode::constant) return code_.constant(instruction.immediate, 32);
    if (instruction.opcode == Opcode::input) return code_.input(static_cast<InputId>(instruction.immediate), 32);
    const auto [a, b, c] = instruction.operands;
    return code_.emit(instruction.opcode, operands[a], operands[b], operands[c]);
  }

  const Program& program_;
  u32 bits_;
  Assembler code_;
  std::vector<ValueId> plain_;
  std::vector<ValueId> aligned_;
  std::vector<bool> is_whole_;
};

}  // namespace

AlignedProgram align_to_top(const Program& program) {
  u32 bits = 0;
  for (const Instruction& instruction : program.code) {
    if (instruction.opcode != Opcode::bit_and || !instruction.depends_on(lane_index)) continue;
    bits = std::max(bits, mask_bits(program[instruction.operands[1]]));
  }
  const auto aligned = bits > 0 && bits < 32 ? Aligner(program, bits).run() : std::nullopt;
  return aligned.value_or(AlignedProgram{program, 0});
}

}  // namespace vgpu
