// One pass of a slice program on the CPU: machine code for AVX2 or AVX-512, and else an interpreter.
#pragma once

#include <memory>

#include "methods/enumerate/slices/slice_program.h"

namespace vgpu {

// As wide as the widest vector. A narrower one uses its first words.
struct alignas(64) Slice {
  std::array<u64, 8> words;
};

class SliceLoop {
 public:
  static std::unique_ptr<SliceLoop> compile(const Slicing& slicing);

  explicit SliceLoop(SliceProgram program) : program_(std::move(program)) {}
  virtual ~SliceLoop() = default;

  const SliceProgram& program() const { return program_; }
  size_t words_of_a_counter() const { return size_t{1} << (program_.lane_bits - 6 + program_.inner_bits); }

  // `slices` has one for each step, with those of the secrets, the lanes and the pass filled in. Each counter's words
  // go to `counted`, one counter after the other.
  virtual void run(Slice* slices, u64* counted) const = 0;

 private:
  SliceProgram program_;
};

// Null if the vector target has no such code, or the system forbids it.
std::unique_ptr<SliceLoop> compile_slices_to_machine_code(const Slicing& slicing);

}  // namespace vgpu
