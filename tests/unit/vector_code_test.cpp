// Each instruction of the compiled loops on its own. Random circuits reach the 64-bit ones too seldom.
#include <gtest/gtest.h>

#include <algorithm>
#include <utility>

#include "methods/enumerate/cpu/compiled_loop.h"
#include "methods/enumerate/lanes/scalar.h"
#include "tests/unit/engine_checks.h"

namespace vgpu::test {
namespace {

class OneInstruction {
 public:
  OneInstruction(Opcode opcode, u32 bits, RandomGadgets& random) : bits_(bits), random_(random) {
    program_.code.push_back({.opcode = Opcode::input, .immediate = lane_index, .inputs = 1 << lane_index});
    // The loops multiply high only by a constant.
    const bool is_high = opcode == Opcode::multiply_high;
    const ValueId first = is_high || random.between(0, 3) != 0 ? varying() : constant();
    ValueId second = is_high || random.between(0, 2) == 0 ? constant() : varying();
    if (opcode >= Opcode::shift_left && opcode <= Opcode::shift_right_signed)
      second = emit(Opcode::bit_and, second, constant(bits - 1));
    const ValueId result = emit(opcode, first, second, random.between(0, 1) == 0 ? constant() : varying());
    program_.outputs = {result};
    if (bits == 32) return;
    const ValueId high = emit(Opcode::shift_right, result, constant(32));
    bits_ = 32;
    program_.outputs = {emit(Opcode::resize, result), emit(Opcode::resize, high)};
  }

  const Program& program() const { return program_; }

 private:
  ValueId emit(Opcode opcode, ValueId a, ValueId b = 0, ValueId c = 0) {
    Instruction instruction{opcode, bits_, {a, b, c}};
    for (const ValueId operand : instruction.used_operands()) instruction.inputs |= program_[operand].inputs;
    program_.code.push_back(instruction);
    return program_.code.size() - 1;
  }

  ValueId constant(u64 value) {
    program_.code.push_back({.bits = bits_, .immediate = bits_ == 32 ? static_cast<u32>(value) : value});
    return program_.code.size() - 1;
  }

  // Near an edge of a word or of its halves, or anywhere.
  ValueId constant() {
    const std::array<u64, 5> centres{0, u64{1} << 31, u64{1} << 32, u64{1} << 63,
                                     random_.between(1, 1000) * 0x9E3779B97F4A7C15};
    return constant(centres[random_.between(0, 4)] + random_.between(-2, 2));
  }

  ValueId varying() {
    const u32 bits = std::exchange(bits_, 32);
    ValueId lane = emit(Opcode::subtract, 0, constant(random_.between(0, 9)));
    bits_ = bits;
    if (bits == 64) lane = emit(random_.between(0, 1) == 0 ? Opcode::resize : Opcode::resize_signed, lane);
    if (random_.between(0, 3) == 0) return lane;
    const ValueId scaled = emit(Opcode::multiply, lane, constant());
    return emit(Opcode::add, scaled, constant());
  }

  Program program_;
  u32 bits_;
  RandomGadgets& random_;
};

// False if it was not compiled.
bool expect_equals_scalar_code(const Program& program) {
  const auto filler = BlockFiller::compile(program);
  if (!filler) return false;
  filler->evaluate({0, 0, 0});
  std::vector<u128> values(program.code.size());
  for (u64 lane = 0; lane < 40; ++lane) {
    for (ValueId value = 0; value < program.code.size(); ++value) execute(program, value, {0, 0, lane}, values);
    for (size_t output = 0; output < program.outputs.size(); ++output)
      EXPECT_EQ(filler->output(output)[lane], static_cast<u64>(values[program.outputs[output]])) << "lane " << lane;
  }
  return true;
}

TEST(VectorCode, EachInstructionEqualsItsScalarForm) {
  constexpr int trials = 40;
  RandomGadgets random(seed_for(7));
  std::vector<int> compiled;
  for (const std::string& target : vector_targets()) {
    if (!target.starts_with("AVX")) continue;
    force_vector_target(target);
    for (auto number = static_cast<int>(Opcode::add); number <= static_cast<int>(Opcode::select); ++number) {
      const auto opcode = static_cast<Opcode>(number);
      if (opcode == Opcode::divide) continue;
      for (const u32 bits : {32, 64}) {
        SCOPED_TRACE(fmt::format("{}, opcode {}, {} bits", target, number, bits));
        compiled.push_back(0);
        for (int trial = 0; trial < trials && !HasFailure(); ++trial)
          compiled.back() += expect_equals_scalar_code(OneInstruction(opcode, bits, random).program()) ? 1 : 0;
      }
    }
  }
  force_vector_target("");
  if (compiled.empty() || std::ranges::max(compiled) == 0) GTEST_SKIP() << "no AVX2, or built without Xbyak";
  EXPECT_GT(std::ranges::min(compiled), trials * 3 / 4);
}

}  // namespace
}  // namespace vgpu::test
