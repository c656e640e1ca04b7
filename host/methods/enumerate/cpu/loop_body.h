// Gives a program's values their registers, and writes the code that advances them by one vector of lanes.
#pragma once

#include <algorithm>
#include <cstring>
#include <map>
#include <optional>

#include "methods/enumerate/cpu/vector_code.h"
#include "methods/enumerate/lanes/scalar.h"
#include "support/huge_vector.h"

namespace vgpu {

// The code finds its slots, each one vector of operands in memory, at rdi.
template <class Vector>
class LoopBody {
 public:
  using Code = VectorCode<Vector>;

  // A value that the loop advances by addition: a linear one, or what an output is expected to be.
  struct Counter {
    ValueId value;
    std::optional<i64> expected_step;
    size_t slot;  // of its start; the next holds its increment
    int home;
    u32 step = 0;  // from lane to lane, since the last start
  };

  // With `steps`, each output gets a counter of its expected values.
  LoopBody(Program program, std::span<const i64> steps)
      : program_(std::move(program)), values_(program_.code.size()), next_values_(program_.code.size()) {
    constexpr size_t max_instructions = 400;
    if (program_.code.size() > max_instructions) throw CannotCompile();
    for (int index = Code::registers - 1; index >= Code::scratch_registers; --index) free_.push_back(index);
    for (const Instruction& instruction : program_.code) motions_.push_back(motion_of(instruction));
    place_operands(steps);
  }

  Code code;

  const Program& program() const { return program_; }
  const std::vector<Counter>& counters() const { return counters_; }
  u32* slots() { return slots_.data(); }

  int take_register() {
    if (free_.empty()) throw CannotCompile();
    const int index = free_.back();
    free_.pop_back();
    fewest_free_ = std::min(fewest_free_, free_.size());
    return index;
  }

  // Measured: the loop is a sixth slower when each operation also loads an operand. So slots get what registers are
  // left.
  void write_start() {
    write_vector([] {});
    code.reset();
    std::vector<size_t> wanted;
    for (const Counter& counter : counters_) wanted.push_back(counter.slot + 1);
    for (const auto& entry : uniform_slots_) wanted.push_back(entry.second);
    wanted.resize(std::min(wanted.size(), fewest_free_));
    for (const size_t index : wanted) code.vmovups(Vector(slot_registers_[index] = take_register()), slot(index));
    for (const Counter& counter : counters_) code.vmovups(Vector(counter.home), slot(counter.slot));
  }

  // `use_outputs` writes its own code, and reads them with in_register.
  template <class Use>
  void write_vector(const Use& use_outputs) {
    const std::vector<int> free_at_start = free_;
    for (ValueId value = 0; value < program_.code.size(); ++value) {
      if (motions_[value] == Motion::general) write_instruction(value);
    }
    use_outputs();
    for (const Counter& counter : counters_) {
      const Vector home(counter.home);
      if (counter.expected_step != 0)
        with_slot(counter.slot + 1, [&](const auto& step) { code.vpaddd(home, home, step); });
    }
    free_ = free_at_start;
  }

  // Leaves the counters where the next call can go on.
  void write_end() {
    for (const Counter& counter : counters_) code.vmovups(slot(counter.slot), Vector(counter.home));
    code.vzeroupper();
    code.ret();
    code.setProtectModeRE();
  }

  Vector in_register(ValueId value, size_t half = 0, int scratch = 0) {
    if (motions_[value] != Motion::uniform) return Vector(registers_[value][half]);
    with_slot(uniform_slots_[value], [&](const auto& source) { code.vmovups(Vector(scratch), source); });
    return Vector(scratch);
  }

  // Fills the slots for a start at this point.
  void start_at(const std::array<u64, 3>& indices) {
    std::array<u64, 3> next_indices = indices;
    ++next_indices[lane_index];
    for (ValueId value = 0; value < program_.code.size(); ++value) {
      execute(program_, value, indices, values_);
      if (motions_[value] != Motion::general) execute(program_, value, next_indices, next_values_);
    }
    for (const auto& [value, index] : uniform_slots_) {
      program_[value].bits == 64 ? fill<u64>(index, values_[value], 0) : fill<u32>(index, values_[value], 0);
    }
    for (Counter& counter : counters_) {
      counter.step = static_cast<u32>(counter.expected_step ? *counter.expected_step
                                                            : next_values_[counter.value] - values_[counter.value]);
      fill<u32>(counter.slot, values_[counter.value], counter.step);
      fill<u32>(counter.slot + 1, u128{counter.step} * Code::lanes, 0);
    }
  }

  // Moves on within the row. Counters wrap, so a move back is one forward by 2^32 less.
  void skip(u32 lanes) {
    for (const Counter& counter : counters_) {
      const u32 change = lanes * counter.step;
      for (u32& word : std::span(&slots_[counter.slot * Code::lanes], Code::lanes)) word += change;
    }
  }

  u64 first_value(ValueId value) const { return static_cast<u64>(values_[value]); }

 private:
  // How a value changes from lane to lane. A linear one costs one addition a vector, however it was computed.
  enum class Motion { uniform, linear, general };
  static constexpr size_t narrow_one_slot = 0;
  static constexpr size_t wide_one_slot = 1;

  Motion motion_of(const Instruction& instruction) const {
    if (!instruction.depends_on(lane_index)) return Motion::uniform;
    if (instruction.bits > (instruction.opcode == Opcode::input ? 32 : 64)) throw CannotCompile();
    const Opcode opcode = instruction.opcode;
    if (opcode == Opcode::input) return Motion::linear;
    if (instruction.bits != 32 || operand_count(opcode) != 2) return Motion::general;
    const Motion a = motions_[instruction.operands[0]];
    const Motion b = motions_[instruction.operands[1]];
    const bool stays_linear = opcode == Opcode::add || opcode == Opcode::subtract ||
                              (opcode == Opcode::multiply && a != b) ||
                              (opcode == Opcode::shift_left && b == Motion::uniform);
    return stays_linear ? std::max(a, b) : Motion::general;
  }

  void place_operands(std::span<const i64> steps) {
    size_t slots = wide_one_slot + 1;
    const auto add_counter = [&](ValueId value, std::optional<i64> expected_step) {
      counters_.push_back({value, expected_step, slots, take_register()});
      slots += 2;
      return counters_.back().home;
    };
    const auto note_use = [&](ValueId used, ValueId user) {
      last_use_[used] = user;
      if (motions_[used] == Motion::uniform && !uniform_slots_.contains(used)) uniform_slots_[used] = slots++;
      if (motions_[used] == Motion::linear && !registers_.contains(used)) registers_[used] = {add_counter(used, {})};
    };
    for (ValueId value = 0; value < program_.code.size(); ++value) {
      if (motions_[value] != Motion::general) continue;
      for (const ValueId operand : program_[value].used_operands()) note_use(operand, value);
    }
    for (size_t output = 0; output < program_.outputs.size(); ++output) {
      if (program_[program_.outputs[output]].bits != 32) throw CannotCompile();
      note_use(program_.outputs[output], ~ValueId{0});
      if (!steps.empty()) add_counter(program_.outputs[output], steps[output]);
    }
    slots_.resize(slots * Code::lanes);
    fill<u32>(narrow_one_slot, 1, 0);
    fill<u64>(wide_one_slot, 1, 0);
  }

  template <class Word>
  void fill(size_t index, u128 first, u128 step) {
    std::array<Word, Code::lanes * sizeof(u32) / sizeof(Word)> words{};
    for (u32 lane = 0; lane < words.size(); ++lane)
      words[lane] = static_cast<Word>(first) + lane * static_cast<Word>(step);
    std::memcpy(&slots_[index * Code::lanes], words.data(), sizeof words);
  }

  Xbyak::Address slot(size_t index) const { return code.ptr[code.rdi + index * Code::lanes * sizeof(u32)]; }

  template <class Write>
  void with_slot(size_t index, const Write& write) {
    slot_registers_.contains(index) ? write(Vector(slot_registers_[index])) : write(slot(index));
  }

  // Whether a 64-bit value is only the extension of its low half. Multiplying two such takes a third of the time.
  bool extends_low_half(ValueId value, bool is_signed) const {
    const Instruction& instruction = program_[value];
    if (instruction.opcode == Opcode::constant)
      return static_cast<u64>(instruction.immediate + (is_signed ? 1U << 31 : 0)) >> 32 == 0;
    return instruction.opcode == (is_signed ? Opcode::resize_signed : Opcode::resize) &&
           program_[instruction.operands[0]].bits == 32;
  }

  void write_half(const Instruction& instruction, const Vector& result, size_t half) {
    const Opcode opcode = instruction.opcode;
    const ValueId second = instruction.operands[1];
    const Vector a = in_register(instruction.operands[0], half, 0);
    const Vector c = opcode == Opcode::select ? in_register(instruction.operands[2], half, 1) : a;
    const auto is_short_product = [&](bool is_signed) {
      return opcode == Opcode::multiply && extends_low_half(instruction.operands[0], is_signed) &&
             extends_low_half(second, is_signed);
    };
    const auto write = [&](const Xbyak::Operand& b) {
      if (instruction.bits == 32) return code.narrow(opcode, result, a, b, c, slot(narrow_one_slot));
      if (is_short_product(true)) return code.vpmuldq(result, a, b);
      if (is_short_product(false)) return code.vpmuludq(result, a, b);
      code.wide(opcode, result, a, b, c, slot(wide_one_slot));
    };
    motions_[second] == Motion::uniform ? with_slot(uniform_slots_[second], write) : write(in_register(second, half));
  }

  void write_instruction(ValueId value) {
    const Instruction& instruction = program_[value];
    std::vector<int>& own = registers_[value] = {};
    while (own.size() < instruction.bits / 32) own.push_back(take_register());
    const ValueId source = instruction.operands[0];
    const bool resizes = instruction.opcode == Opcode::resize || instruction.opcode == Opcode::resize_signed;
    if (!resizes && operand_count(instruction.opcode) == 1) throw CannotCompile();
    if (!resizes) {
      for (size_t half = 0; half < own.size(); ++half) write_half(instruction, Vector(own[half]), half);
    } else if (instruction.bits == 64) {
      code.widen(Vector(own[0]), Vector(own[1]), in_register(source), instruction.opcode == Opcode::resize_signed);
    } else {
      code.join_halves(Vector(own[0]), in_register(source, 0), in_register(source, 1), false);
    }
    for (const ValueId operand : instruction.used_operands()) {
      if (motions_[operand] != Motion::general || last_use_[operand] != value) continue;
      free_.insert(free_.end(), registers_[operand].begin(), registers_[operand].end());
      registers_[operand].clear();
    }
  }

  Program program_;
  std::vector<Motion> motions_;
  std::vector<u128> values_;
  std::vector<u128> next_values_;
  HugeVector<u32> slots_;
  std::vector<Counter> counters_;
  std::map<ValueId, size_t> uniform_slots_;
  std::map<ValueId, std::vector<int>> registers_;
  std::map<ValueId, ValueId> last_use_;
  std::map<size_t, int> slot_registers_;
  std::vector<int> free_;
  size_t fewest_free_ = Code::registers - Code::scratch_registers;
};

}  // namespace vgpu
