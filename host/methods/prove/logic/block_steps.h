// Runs gates on blocks of points, with the widest vectors that the CPU has.
#pragma once

#include <span>

#include "methods/prove/logic/logic.h"

namespace vgpu {

constexpr size_t block_words = 32;

struct alignas(64) Block : std::array<u64, block_words> {};

struct BlockStep {
  bool is_xor;
  u32 result;
  std::array<Literal, 2> operands;  // of slots
};

void run_block_steps(std::span<const BlockStep> steps, Block* slots);

}  // namespace vgpu
