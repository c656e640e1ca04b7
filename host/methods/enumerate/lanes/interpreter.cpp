#include "methods/enumerate/lanes/interpreter.h"

#include <map>

#include "methods/enumerate/lanes/scalar.h"

namespace vgpu {
namespace {

// Gives each value a place, and reuses a block as soon as its value is dead so that the working set stays in L1.
struct Layout {
  Layout(const Program& program, Index varying) : offsets(program.code.size()), lanes(program.code.size()) {
    constexpr ValueId forever = ~ValueId{0};
    std::vector<ValueId> last_use(program.code.size());
    for (ValueId value = 0; value < program.code.size(); ++value) {
      if (!program[value].depends_on(varying)) continue;
      lanes[value] = block_lanes;
      for (const ValueId operand : program[value].used_operands()) {
        last_use[operand] = value;
        lanes[operand] = std::max<size_t>(lanes[operand], max_vector_bytes * 8 / program[operand].bits);
      }
    }
    for (const ValueId output : program.outputs) {
      last_use[output] = forever;
      lanes[output] = block_lanes;
    }
    std::map<u32, std::vector<size_t>> free_blocks;  // by width
    for (ValueId value = 0; value < program.code.size(); ++value) {
      const Instruction& instruction = program[value];
      for (const ValueId operand : instruction.used_operands()) {
        if (!program[operand].depends_on(varying) || last_use[operand] != value) continue;
        free_blocks[program[operand].bits].push_back(offsets[operand]);
        last_use[operand] = forever;
      }
      std::vector<size_t>& reusable = free_blocks[instruction.bits];
      if (instruction.depends_on(varying) && !reusable.empty()) {
        offsets[value] = reusable.back();
        reusable.pop_back();
      } else {
        offsets[value] = bytes;
        bytes += lanes[value] * instruction.bits / 8;
      }
    }
  }

  std::vector<size_t> offsets;
  std::vector<size_t> lanes;  // 0 for a value that no vector loop reads
  size_t bytes = 0;
};

}  // namespace

Interpreter::Interpreter(const Program& program, Index varying) : program_(program), scalars_(program.code.size()) {
  const Layout layout(program, varying);
  memory_.resize(layout.bytes);
  const auto place = [&](ValueId value) { return memory_.data() + layout.offsets[value]; };
  for (ValueId value = 0; value < program.code.size(); ++value) {
    const Instruction& instruction = program[value];
    const Broadcast repeated{value, place(value), layout.lanes[value]};
    if (instruction.inputs == 0) {
      execute(program, value, {}, scalars_);
      broadcast(repeated);
      continue;
    }
    if (!instruction.depends_on(varying)) {
      uniform_code_.push_back(value);
      if (repeated.count != 0) broadcasts_.push_back(repeated);
      continue;
    }
    const bool is_input = instruction.opcode == Opcode::input;
    const u32 source_bits = is_input ? instruction.bits : program[instruction.operands[0]].bits;
    Step step{vector_kernel(instruction.opcode, instruction.bits, source_bits),
              {.result = place(value), .table = program.table_of(instruction)}};
    if (step.kernel == nullptr) step.kernel = scalar_kernel(instruction.opcode, instruction.bits, source_bits);
    for (size_t i = 0; i < operand_count(instruction.opcode); ++i) {
      step.operands.sources[i] = place(instruction.operands[i]);
      step.operands.strides[i] = program[instruction.operands[i]].depends_on(varying) ? 1 : 0;
    }
    if (is_input) {
      count_up_ = step;
      index_bits_ = instruction.bits;
    } else {
      steps_.push_back(step);
    }
  }
  for (const ValueId output : program.outputs) outputs_.push_back({place(output), program[output].bits == 64});
}

void Interpreter::broadcast(const Broadcast& target) {
  const u128 value = scalars_[target.value];
  const u32 bits = program_[target.value].bits;
  if (bits == 32) std::fill_n(static_cast<u32*>(target.lanes), target.count, static_cast<u32>(value));
  if (bits == 64) std::fill_n(static_cast<u64*>(target.lanes), target.count, static_cast<u64>(value));
  if (bits == 128) std::fill_n(static_cast<u128*>(target.lanes), target.count, value);
}

void Interpreter::set_indices(const std::array<u64, 3>& indices) {
  for (const ValueId value : uniform_code_) execute(program_, value, indices, scalars_);
  for (const Broadcast& target : broadcasts_) broadcast(target);
}

void Interpreter::evaluate(u64 first, size_t lanes) {
  if (count_up_) {
    const auto narrow_first = static_cast<u32>(first);
    LaneOperands operands = count_up_->operands;
    operands.sources[0] = index_bits_ == 32 ? static_cast<const void*>(&narrow_first) : &first;
    count_up_->kernel(operands, lanes);
  }
  for (const Step& step : steps_) step.kernel(step.operands, lanes);
}

void Interpreter::evaluate(std::span<const u64> values) {
  if (count_up_ && index_bits_ == 32) std::ranges::copy(values, static_cast<u32*>(count_up_->operands.result));
  if (count_up_ && index_bits_ == 64) std::ranges::copy(values, static_cast<u64*>(count_up_->operands.result));
  for (const Step& step : steps_) step.kernel(step.operands, values.size());
}

}  // namespace vgpu
