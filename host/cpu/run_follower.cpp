#include "cpu/run_follower.h"

#if VGPU_WITH_XBYAK

#define XBYAK_NO_OP_NAMES
#include <xbyak/xbyak.h>

#include <algorithm>
#include <map>
#include <optional>

#include "cpu/lane_kernels.h"
#include "cpu/scalar.h"
#include "program/alignment.h"
#include "support/huge_vector.h"

namespace vgpu {
namespace {

constexpr size_t group_lanes = 256;  // between two looks for a break
constexpr size_t max_instructions = 400;

struct CannotCompile {};

// How a value changes from lane to lane. A linear one costs one addition a vector, however it was computed.
enum class Motion { uniform, linear, general };

std::vector<Motion> motions_of(const Program& program) {
  std::vector<Motion> motions;
  for (const Instruction& instruction : program.code) {
    const auto motion = [&](size_t operand) { return motions[instruction.operands[operand]]; };
    const Opcode opcode = instruction.opcode;
    bool is_linear = opcode == Opcode::input;
    if (opcode == Opcode::add || opcode == Opcode::subtract || opcode == Opcode::multiply) {
      is_linear =
          std::max(motion(0), motion(1)) == Motion::linear && (opcode != Opcode::multiply || motion(0) != motion(1));
    }
    if (opcode == Opcode::shift_left) is_linear = motion(0) == Motion::linear && motion(1) == Motion::uniform;
    const bool varies = instruction.depends_on(lane_index);
    if (varies && instruction.bits != 32) throw CannotCompile();
    motions.push_back(!varies ? Motion::uniform : is_linear ? Motion::linear : Motion::general);
  }
  return motions;
}

// A value that the loop advances by addition: a linear one, or what an output is expected to be.
struct Counter {
  Value value;
  std::optional<i64> expected_step;
  size_t start_slot;  // the next slot holds the increment
  int home;           // its register
};

// `Vector` is Xbyak::Ymm or Xbyak::Zmm. The code is u64 loop(const u32* slots, u64 groups), and returns the number
// of groups left. A slot is one vector of operands in memory.
template <class Vector>
class CompiledLoop final : public RunFollower, private Xbyak::CodeGenerator {
 public:
  CompiledLoop(AlignedProgram aligned, std::span<const i64> steps)
      : CodeGenerator(size_t{1} << 20, Xbyak::DontSetProtectRWE),
        program_(std::move(aligned.program)),
        shift_(aligned.shift),
        motions_(motions_of(program_)),
        values_(program_.code.size()),
        next_values_(program_.code.size()) {
    for (int index = has_masks ? 31 : 15; index > 2; --index) free_registers_.push_back(index);
    place_operands(steps);
    keep_slots_in_spare_registers();
    write_loop();
    setProtectModeRE();
  }

  u64 follow(const std::array<u64, 3>& indices, u64 lanes) override {
    if (lanes < group_lanes) return 0;
    std::array<u64, 3> next_indices = indices;
    ++next_indices[lane_index];
    for (Value value = 0; value < program_.code.size(); ++value) {
      execute(program_, value, indices, values_);
      if (motions_[value] != Motion::general) execute(program_, value, next_indices, next_values_);
    }
    for (const auto& [value, slot] : uniform_slots_) fill(slot, values_[value], 0);
    for (const Counter& counter : counters_) {
      // A run that wraps around the word would look unbroken.
      const u64 first = static_cast<u32>(values_[counter.value]) >> shift_;
      if (counter.expected_step.value_or(0) < 0) lanes = std::min(lanes, first + 1);
      if (counter.expected_step.value_or(0) > 0) lanes = std::min(lanes, (u64{1} << (32 - shift_)) - first);
      const u128 step =
          counter.expected_step ? *counter.expected_step : next_values_[counter.value] - values_[counter.value];
      fill(counter.start_slot, values_[counter.value], step);
      fill(counter.start_slot + 1, step * width, 0);
    }
    const u64 groups = lanes / group_lanes;
    if (groups == 0) return 0;
    return (groups - getCode<u64 (*)(const u32*, u64)>()(slots_.data(), groups)) * group_lanes;
  }

  u64 first_value(size_t output) const override {
    return static_cast<u64>(values_[program_.outputs[output]]) >> shift_;
  }

 private:
  static constexpr bool has_masks = std::is_same_v<Vector, Xbyak::Zmm>;
  static constexpr size_t width = has_masks ? 16 : 8;
  static constexpr size_t one_slot = 0;

  void fill(size_t slot, u128 first, u128 step) {
    for (u32 lane = 0; lane < width; ++lane) {
      slots_[slot * width + lane] = static_cast<u32>(first) + lane * static_cast<u32>(step);
    }
  }

  int take_register() {
    if (free_registers_.empty()) throw CannotCompile();
    const int index = free_registers_.back();
    free_registers_.pop_back();
    fewest_free_ = std::min(fewest_free_, free_registers_.size());
    return index;
  }

  void place_operands(std::span<const i64> steps) {
    size_t slots = one_slot + 1;
    const auto add_counter = [&](Value value, std::optional<i64> expected_step) {
      counters_.push_back({value, expected_step, slots, take_register()});
      slots += 2;
      return counters_.back().home;
    };
    const auto note_use = [&](Value used, Value user) {
      last_use_[used] = user;
      if (motions_[used] == Motion::uniform && !uniform_slots_.contains(used)) uniform_slots_[used] = slots++;
      if (motions_[used] == Motion::linear && !registers_.contains(used)) registers_[used] = add_counter(used, {});
    };
    for (Value value = 0; value < program_.code.size(); ++value) {
      if (motions_[value] != Motion::general) continue;
      if (program_[value].opcode < Opcode::add) throw CannotCompile();
      for (const Value operand : program_[value].used_operands()) note_use(operand, value);
    }
    for (size_t output = 0; output < steps.size(); ++output) {
      if (program_[program_.outputs[output]].bits != 32) throw CannotCompile();
      note_use(program_.outputs[output], ~Value{0});
      add_counter(program_.outputs[output], steps[output] * (i64{1} << shift_));
    }
    slots_.resize(slots * width);
    fill(one_slot, 1, 0);
  }

  Xbyak::Address slot(size_t index) const { return ptr[rdi + index * width * sizeof(u32)]; }

  // Measured: the loop is a sixth slower when each operation also loads an operand.
  void keep_slots_in_spare_registers() {
    write_vector();  // only to learn how many registers it leaves
    reset();
    std::vector<size_t> wanted;
    for (const Counter& counter : counters_) wanted.push_back(counter.start_slot + 1);
    for (const auto& entry : uniform_slots_) wanted.push_back(entry.second);
    wanted.resize(std::min(wanted.size(), fewest_free_));
    for (const size_t index : wanted) slot_registers_[index] = take_register();
  }

  template <class Write>
  void with_slot(size_t index, const Write& write_with) {
    slot_registers_.contains(index) ? write_with(Vector(slot_registers_[index])) : write_with(slot(index));
  }

  void write_loop() {
    for (const auto& [index, home] : slot_registers_) vmovups(Vector(home), slot(index));
    for (const Counter& counter : counters_) vmovups(Vector(counter.home), slot(counter.start_slot));
    vxorps(broken_, broken_, broken_);
    Xbyak::Label next_group;
    Xbyak::Label done;
    align(32);
    L(next_group);
    for (size_t lane = 0; lane < group_lanes; lane += width) write_vector();
    if constexpr (has_masks) {
      vptestmd(k1, broken_, broken_);
      kortestw(k1, k1);
    } else {
      vptest(broken_, broken_);
    }
    jnz(done, T_NEAR);
    dec(rsi);
    jnz(next_group, T_NEAR);
    L(done);
    mov(rax, rsi);
    vzeroupper();
    ret();
  }

  void write_vector() {
    const std::vector<int> free_at_start = free_registers_;
    for (Value value = 0; value < program_.code.size(); ++value) {
      if (motions_[value] != Motion::general) continue;
      const Vector result(registers_[value] = take_register());
      const Instruction& instruction = program_[value];
      const Vector a = in_register(instruction.operands[0], scratch_);
      const Value b = instruction.operands[1];
      if (motions_[b] == Motion::uniform) {
        with_slot(uniform_slots_[b], [&](const Xbyak::Operand& operand) { write(instruction, result, a, operand); });
      } else {
        write(instruction, result, a, Vector(registers_[b]));
      }
      for (const Value operand : instruction.used_operands()) {
        const bool is_dead = motions_[operand] == Motion::general && last_use_[operand] == value;
        if (is_dead && std::ranges::count(free_registers_, registers_[operand]) == 0) {
          free_registers_.push_back(registers_[operand]);
        }
      }
    }
    for (const Counter& counter : counters_) {
      if (counter.expected_step) write_check(in_register(counter.value, scratch_), Vector(counter.home));
    }
    for (const Counter& counter : counters_) {
      if (counter.expected_step == 0) continue;
      const Vector home(counter.home);
      with_slot(counter.start_slot + 1, [&](const Xbyak::Operand& increment) { vpaddd(home, home, increment); });
    }
    free_registers_ = free_at_start;
  }

  Vector in_register(Value value, const Vector& spare) {
    if (motions_[value] != Motion::uniform) return Vector(registers_[value]);
    vmovups(spare, slot(uniform_slots_[value]));
    return spare;
  }

  void write_check(const Vector& actual, const Vector& expected) {
    if constexpr (has_masks) {
      constexpr u8 first_or_second_xor_third = 0xF6;
      vpternlogd(broken_, actual, expected, first_or_second_xor_third);
    } else {
      vpxor(scratch_, actual, expected);
      vpor(broken_, broken_, scratch_);
    }
  }

  void write(const Instruction& instruction, const Vector& result, const Vector& a, const Xbyak::Operand& b) {
    switch (instruction.opcode) {
      case Opcode::add:
        return vpaddd(result, a, b);
      case Opcode::subtract:
        return vpsubd(result, a, b);
      case Opcode::multiply:
        return vpmulld(result, a, b);
      case Opcode::multiply_high:
        return write_multiply_high(result, a, b);
      case Opcode::bit_and:
        return has_masks ? vpandd(result, a, b) : vpand(result, a, b);
      case Opcode::bit_or:
        return has_masks ? vpord(result, a, b) : vpor(result, a, b);
      case Opcode::bit_xor:
        return has_masks ? vpxord(result, a, b) : vpxor(result, a, b);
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
        return write_comparison(instruction.opcode, result, a, b);
      case Opcode::select:
        return write_select(result, a, b, in_register(instruction.operands[2], other_scratch_));
      default:
        throw CannotCompile();
    }
  }

  // The second operand is a constant, so its even lanes serve for the odd ones too.
  void write_multiply_high(const Vector& result, const Vector& a, const Xbyak::Operand& b) {
    vpsrlq(other_scratch_, a, 32);
    vpmuludq(other_scratch_, other_scratch_, b);
    vpmuludq(result, a, b);
    constexpr u8 odd_lanes = 0xDD;
    constexpr u8 interleave = 0xD8;
    vshufps(result, result, other_scratch_, odd_lanes);
    vpshufd(result, result, interleave);
  }

  void write_comparison(Opcode opcode, const Vector& result, const Vector& a, const Xbyak::Operand& b) {
    if constexpr (has_masks) {
      const u8 predicate = opcode == Opcode::equal ? 0 : 1;
      opcode == Opcode::less ? vpcmpud(k1, a, b, predicate) : vpcmpd(k1, a, b, predicate);
      vmovdqu32(result | k1 | T_z, slot(one_slot));
    } else if (opcode == Opcode::equal) {
      vpcmpeqd(result, a, b);
      vpand(result, result, slot(one_slot));
    } else {
      opcode == Opcode::less ? vpmaxud(result, a, b) : vpmaxsd(result, a, b);
      vpcmpeqd(result, result, a);
      vpandn(result, result, slot(one_slot));
    }
  }

  void write_select(const Vector& result, const Vector& condition, const Xbyak::Operand& if_true,
                    const Vector& if_false) {
    if constexpr (has_masks) {
      vptestmd(k1, condition, condition);
      vpblendmd(result | k1, if_false, if_true);
    } else {
      vpxor(result, result, result);
      vpcmpeqd(scratch_, condition, result);
      vmovups(result, if_true);
      vblendvps(result, result, if_false, scratch_);
    }
  }

  Program program_;
  u32 shift_;
  std::vector<Motion> motions_;
  std::vector<u128> values_;
  std::vector<u128> next_values_;
  HugeVector<u32> slots_;
  std::vector<Counter> counters_;
  std::map<Value, size_t> uniform_slots_;
  std::map<Value, int> registers_;
  std::map<Value, Value> last_use_;
  std::map<size_t, int> slot_registers_;
  std::vector<int> free_registers_;
  size_t fewest_free_ = 32;
  const Vector broken_{0};
  const Vector scratch_{1};
  const Vector other_scratch_{2};
};

}  // namespace

std::unique_ptr<RunFollower> RunFollower::compile(const Program& program, std::span<const i64> steps) {
  if (program.code.size() > max_instructions) return nullptr;
  try {
    if (vector_target().starts_with("AVX3"))
      return std::make_unique<CompiledLoop<Xbyak::Zmm>>(align_to_top(program), steps);
    if (vector_target() == "AVX2") return std::make_unique<CompiledLoop<Xbyak::Ymm>>(align_to_top(program), steps);
  } catch (const CannotCompile&) {
    return nullptr;
  } catch (const Xbyak::Error&) {  // a system that forbids executable memory
    return nullptr;
  }
  return nullptr;
}

}  // namespace vgpu

#else

std::unique_ptr<vgpu::RunFollower> vgpu::RunFollower::compile(const Program& /*program*/,
                                                              std::span<const i64> /*steps*/) {
  return nullptr;
}

#endif
