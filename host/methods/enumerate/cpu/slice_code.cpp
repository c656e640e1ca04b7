// A slice program as machine code.
//
// The steps before the inner loop are written once, and the other steps form the loop's body. A table is one logic
// instruction, beside loads and copies: vpternlogd with AVX-512, or an AND, AND-NOT, OR or XOR with AVX2. When
// registers run out, the value that is needed latest gives up its register (Belady, 1966) and waits in its step's
// slice. The body assumes nothing about the registers at its start, so the same code is right in every round.
#include "methods/enumerate/cpu/slice_loop.h"
#include "methods/enumerate/lanes/lane_kernels.h"

#if VGPU_WITH_XBYAK

#include <algorithm>
#include <utility>

#define XBYAK_NO_OP_NAMES
#include <xbyak/xbyak.h>

namespace vgpu {
namespace {

// The code takes the slices in rdi, the counted words in rsi, and the inner bits of each round in rdx.
template <class Vector>
class SliceWriter {
 public:
  static constexpr bool has_three_inputs = std::is_same_v<Vector, Xbyak::Zmm>;
  static constexpr size_t vector_bytes = has_three_inputs ? 64 : 32;

  SliceWriter(const SliceProgram& program, Xbyak::CodeGenerator& code)
      : program_(program), code_(code), counters_of_(program.steps.size()) {
    for (size_t counter = 0; counter < program.counters.size(); ++counter)
      counters_of_[gate_of(program.counters[counter])].push_back(counter);
    write_steps(1, program.first_inner);
    Xbyak::Label next_round;
    code.mov(code.ecx, 1 << program.inner_bits);
    code.align(32);
    code.L(next_round);
    for (u32 step = 0; step < program.first_inner; ++step) {
      if (!counters_of_[step].empty()) code.vmovaps(Vector(0), slice(step));
      store_counters(step, 0);
    }
    write_steps(program.first_inner, program.steps.size());
    code.add(code.rsi, vector_bytes);
    code.add(code.rdx, sizeof(u32) * SliceProgram::most_inner_bits);
    code.dec(code.ecx);
    code.jnz(next_round, code.T_NEAR);
    code.vzeroupper();
    code.ret();
  }

 private:
  using Step = SliceProgram::Step;
  static constexpr int none = -1;

  struct Value {
    std::vector<u32> readers;  // within the steps being written, the next reader last
    int place = none;
    bool is_stored = true;
    bool is_read_later = false;
  };

  Xbyak::Address slice(u32 step) const { return code_.ptr[code_.rdi + step * sizeof(Slice)]; }

  void store_counters(u32 step, int place) {
    for (const size_t counter : counters_of_[step])
      code_.vmovups(code_.ptr[code_.rsi + (counter * vector_bytes << program_.inner_bits)], Vector(place));
  }

  void write_steps(u32 begin, u32 end) {
    values_.assign(program_.steps.size(), {});
    holders_.fill(0);
    for (u32 step = program_.steps.size(); step-- > begin;) {
      for (const u32 operand : program_.steps[step].used_operands()) {
        if (step < end) values_[operand].readers.push_back(step);
        values_[operand].is_read_later |= step >= end;
      }
    }
    for (u32 index = begin; index < end; ++index) {
      const Step& step = program_.steps[index];
      if (step.kind != Step::Kind::table && step.kind != Step::Kind::inner) continue;
      for (const u32 operand : step.used_operands()) values_[operand].readers.pop_back();
      const int place = step.kind == Step::Kind::inner ? write_inner_bit(step) : write_table(step);
      for (const u32 operand : step.used_operands()) release_if_dead(operand);
      Value& value = values_[index];
      const bool is_inner = index >= program_.first_inner;
      value.is_stored = value.is_read_later || (!is_inner && !counters_of_[index].empty());
      if (value.is_stored) code_.vmovaps(slice(index), Vector(place));
      if (is_inner) store_counters(index, place);
      holders_[value.place = place] = index;
      release_if_dead(index);
    }
  }

  void release_if_dead(u32 step) {
    Value& value = values_[step];
    if (value.readers.empty() && value.place != none) holders_[std::exchange(value.place, none)] = 0;
  }

  int free_register(const Step& reader) {
    const auto next_use = [&](u32 holder) -> u32 {
      if (holder == 0) return ~u32{0};
      return std::ranges::count(reader.used_operands(), holder) != 0 ? 0 : values_[holder].readers.back();
    };
    const int place = std::ranges::max_element(holders_, {}, next_use) - holders_.begin();
    if (const u32 evicted = std::exchange(holders_[place], 0); evicted != 0) {
      if (!std::exchange(values_[evicted].is_stored, true)) code_.vmovaps(slice(evicted), Vector(place));
      values_[evicted].place = none;
    }
    return place;
  }

  Vector in_register(u32 operand, const Step& reader) {
    if (values_[operand].place == none) {
      holders_[values_[operand].place = free_register(reader)] = operand;
      code_.vmovaps(Vector(values_[operand].place), slice(operand));
    }
    return Vector(values_[operand].place);
  }

  template <class Write>
  void with_operand(u32 operand, const Write& write) {
    values_[operand].place != none ? write(Vector(values_[operand].place)) : write(slice(operand));
  }

  int write_inner_bit(const Step& step) {
    const int place = free_register(step);
    code_.vbroadcastss(Vector(place), code_.ptr[code_.rdx + step.index * sizeof(u32)]);
    return place;
  }

  int write_table(const Step& step) { return has_three_inputs ? write_any_table(step) : write_plain_table(step); }

  // The instruction overwrites its first operand, so an operand that dies here goes first, or else an operand that has
  // to be loaded.
  int write_any_table(const Step& step) {
    std::array<u32, 3> order{0, 1, 2};
    const auto rank = [&](u32 which) {
      const Value& value = values_[step.operands[which]];
      return which >= step.operand_count ? 3 : value.place == none ? 1 : value.readers.empty() ? 0 : 2;
    };
    std::ranges::stable_sort(order, {}, rank);
    if (step.operand_count == 3 && rank(order[1]) == 1) std::swap(order[1], order[2]);
    u8 table = 0;
    for (u32 row = 0; row < 8; ++row)
      table |= (step.index >> ((row >> 2 & 1) << order[0] | (row >> 1 & 1) << order[1] | (row & 1) << order[2]) & 1)
               << row;
    const auto operand = [&](size_t place) {
      return step.operands[order[std::min<size_t>(place, step.operand_count - 1)]];
    };
    const bool is_overwritten = rank(order[0]) == 0;
    const Vector second = in_register(operand(1), step);
    const Vector result(is_overwritten ? values_[operand(0)].place : free_register(step));
    if (!is_overwritten) with_operand(operand(0), [&](const Xbyak::Operand& first) { code_.vmovaps(result, first); });
    with_operand(operand(2), [&](const Xbyak::Operand& third) { code_.vpternlogd(result, second, third, table); });
    return result.getIdx();
  }

  int write_plain_table(const Step& step) {
    constexpr u32 only_first = 0b0010;
    constexpr u32 only_second = 0b0100;
    u32 table = step.index & 0xF;
    u32 a = step.operands[0];
    u32 b = step.operands[step.operand_count - 1];
    if (table == 0b1010 || table == 0) b = a;
    if (table == 0b1100) a = b;
    if (table == only_first || (table != only_second && values_[a].place == none)) std::swap(a, b);
    const Vector first = in_register(a, step);
    const auto dying = [&](u32 operand) { return values_[operand].readers.empty() ? values_[operand].place : none; };
    const Vector result(std::max(dying(a), dying(b)) != none ? std::max(dying(a), dying(b)) : free_register(step));
    with_operand(b, [&](const Xbyak::Operand& second) {
      table == only_first || table == only_second ? code_.vpandn(result, first, second)
      : table == 0b0110 || table == 0             ? code_.vpxor(result, first, second)
      : table == 0b1000                           ? code_.vpand(result, first, second)
                                                  : code_.vpor(result, first, second);
    });
    return result.getIdx();
  }

  const SliceProgram& program_;
  Xbyak::CodeGenerator& code_;
  std::vector<std::vector<size_t>> counters_of_;
  std::vector<Value> values_;
  std::array<u32, has_three_inputs ? 32 : 16> holders_{};  // by register; step 0 is never in a register
};

template <class Vector>
class CompiledSlices final : public SliceLoop {
 public:
  explicit CompiledSlices(const Slicing& slicing)
      : SliceLoop({slicing,
                   {0, slicing.counters.size()},
                   SliceWriter<Vector>::has_three_inputs ? SliceTarget{9, 3} : SliceTarget{8, 2}}),
        code_(4096 + 80 * program().steps.size() + 32 * program().counters.size(), Xbyak::DontSetProtectRWE) {
    const SliceWriter<Vector> writer(program(), code_);
    code_.setProtectModeRE();
    for (u32 round = 0; round >> program().inner_bits == 0; ++round) {
      for (u32 bit = 0; bit < SliceProgram::most_inner_bits; ++bit) inner_bits_.push_back(-(round >> bit & 1));
    }
  }

  void run(Slice* slices, u64* counted) const override {
    code_.template getCode<void (*)(Slice*, u64*, const u32*)>()(slices, counted, inner_bits_.data());
  }

 private:
  Xbyak::CodeGenerator code_;
  std::vector<u32> inner_bits_;
};

}  // namespace

std::unique_ptr<SliceLoop> compile_slices_to_machine_code(const Slicing& slicing) {
  try {
    if (vector_target().starts_with("AVX3")) return std::make_unique<CompiledSlices<Xbyak::Zmm>>(slicing);
    if (vector_target() == "AVX2") return std::make_unique<CompiledSlices<Xbyak::Ymm>>(slicing);
  } catch (const Xbyak::Error&) {
    return nullptr;
  }
  return nullptr;
}

}  // namespace vgpu

#else

namespace vgpu {

std::unique_ptr<SliceLoop> compile_slices_to_machine_code(const Slicing& /*slicing*/) { return nullptr; }

}  // namespace vgpu

#endif
