// Values that wrap at n bits, held in the top n bits of a 32-bit word, wrap at no cost.
#pragma once

#include "methods/enumerate/program/program.h"

namespace vgpu {

struct AlignedProgram {
  Program program;
  u32 shift = 0;  // each output is the original's times 2^shift
};

// The program itself, with no shift, if it has no such wrap or does anything that the shift would change.
AlignedProgram align_to_top(const Program& program);

}  // namespace vgpu
