#include "methods/enumerate/lanes/scalar.h"

#include <utility>

#include "methods/enumerate/lanes/lane_kernels.h"

namespace vgpu {
namespace {

template <class Word, Opcode opcode>
void each_lane(const LaneOperands& operands, size_t lanes) {
  const auto source = [&](size_t which, size_t lane) {
    if (which >= std::max<size_t>(operand_count(opcode), 1)) return Word{0};
    return static_cast<const Word*>(operands.sources[which])[lane * operands.strides[which]];
  };
  for (size_t lane = 0; lane < lanes; ++lane) {
    static_cast<Word*>(operands.result)[lane] =
        opcode == Opcode::input ? source(0, lane) + static_cast<Word>(lane)
                                : execute(opcode, source(0, lane), source(1, lane), source(2, lane), operands.table);
  }
}

template <class To, class From, bool is_signed>
void resize_lanes(const LaneOperands& operands, size_t lanes) {
  for (size_t lane = 0; lane < lanes; ++lane) {
    const u128 value = static_cast<const From*>(operands.sources[0])[lane];
    static_cast<To*>(operands.result)[lane] =
        static_cast<To>(is_signed ? sign_extended(value, sizeof(From) * 8) : value);
  }
}

template <class Word, bool is_signed>
LaneKernel resize_kernel(u32 source_bits) {
  if (source_bits == 32) return resize_lanes<Word, u32, is_signed>;
  return source_bits == 64 ? resize_lanes<Word, u64, is_signed> : resize_lanes<Word, u128, is_signed>;
}

template <class Word, size_t... opcodes>
LaneKernel kernel_of_width(Opcode opcode, u32 source_bits, std::index_sequence<opcodes...> /*all*/) {
  if (opcode == Opcode::resize) return resize_kernel<Word, false>(source_bits);
  if (opcode == Opcode::resize_signed) return resize_kernel<Word, true>(source_bits);
  constexpr LaneKernel kernels[] = {each_lane<Word, static_cast<Opcode>(opcodes)>...};
  return kernels[static_cast<size_t>(opcode)];
}

}  // namespace

LaneKernel scalar_kernel(Opcode opcode, u32 bits, u32 source_bits) {
  constexpr auto all = std::make_index_sequence<static_cast<size_t>(Opcode::select) + 1>();
  if (bits == 32) return kernel_of_width<u32>(opcode, source_bits, all);
  return bits == 64 ? kernel_of_width<u64>(opcode, source_bits, all) : kernel_of_width<u128>(opcode, source_bits, all);
}

void execute(const Program& program, ValueId value, const std::array<u64, 3>& indices, std::vector<u128>& values) {
  const Instruction& instruction = program[value];
  const Opcode opcode = instruction.opcode;
  const auto [first, second, third] = instruction.operands;
  u128 a = values[first];
  if (opcode == Opcode::constant) a = instruction.immediate;
  if (opcode == Opcode::input) a = indices[instruction.immediate];
  if (opcode == Opcode::resize_signed) a = sign_extended(a, program[first].bits);
  const Table* table = program.table_of(instruction);
  if (instruction.bits == 32) {
    values[value] = execute<u32>(opcode, a, values[second], values[third], table);
  } else if (instruction.bits == 64) {
    values[value] = execute<u64>(opcode, a, values[second], values[third], table);
  } else {
    values[value] = execute<u128>(opcode, a, values[second], values[third], table);
  }
}

}  // namespace vgpu
