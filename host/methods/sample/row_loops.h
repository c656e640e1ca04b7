// The inner loops of a simulation on the CPU, for the widest vectors that it has.
#pragma once

#include "methods/sample/simulator.h"

namespace vgpu {

// The tile has `tile_words` words for each slot.
void run_steps(std::span<const RowStep> steps, u64* tile, u32 group, u64 first_word);

// `words` has the fold's rows one after the other, each of that length, which is a multiple of `tile_words`. There is
// room for `spare_rows` more behind them. Adds every lane to one group's counts.
constexpr size_t spare_rows = most_cell_bits + 2;
void count_rows(const Fold& fold, const FoldRow* rows, u64* words, size_t length, u64* counts);

}  // namespace vgpu
