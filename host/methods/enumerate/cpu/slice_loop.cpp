#include "methods/enumerate/cpu/slice_loop.h"

#include <algorithm>

namespace vgpu {
namespace {

class InterpretedSlices final : public SliceLoop {
 public:
  explicit InterpretedSlices(const Slicing& slicing)
      : SliceLoop({slicing, {0, slicing.counters.size()}, {.lane_bits = 9}}) {}

  void run(Slice* slices, u64* counted) const override {
    evaluate(slices, {0, program().first_inner}, 0);
    for (u64 round = 0; round >> program().inner_bits == 0; ++round) {
      evaluate(slices, {program().first_inner, program().steps.size()}, round);
      for (size_t counter = 0; counter < program().counters.size(); ++counter)
        std::ranges::copy(slices[gate_of(program().counters[counter])].words,
                          counted + counter * words_of_a_counter() + 8 * round);
    }
  }

 private:
  void evaluate(Slice* slices, Span steps, u64 round) const {
    for (u64 index = steps.begin; index < steps.end; ++index) {
      const SliceProgram::Step& step = program().steps[index];
      if (step.kind == SliceProgram::Step::Kind::inner) slices[index].words.fill(-(round >> step.index & 1));
      if (step.kind != SliceProgram::Step::Kind::table) continue;
      const Slice a = slices[step.operands[0]];
      const Slice b = slices[step.operands[1]];
      const auto row = [&](u32 number) { return -u64{step.index >> number & 1}; };
      const u64 of_both = row(1) ^ row(2) ^ row(3);
      for (size_t word = 0; word < a.words.size(); ++word)
        slices[index].words[word] = (a.words[word] & (row(1) ^ (b.words[word] & of_both))) ^ (b.words[word] & row(2));
    }
  }
};

}  // namespace

std::unique_ptr<SliceLoop> SliceLoop::compile(const Slicing& slicing) {
  std::unique_ptr<SliceLoop> compiled = compile_slices_to_machine_code(slicing);
  return compiled ? std::move(compiled) : std::make_unique<InterpretedSlices>(slicing);
}

}  // namespace vgpu
