// Runs a simulation's steps, and counts its folds. All pointers are the device's, and all work is queued on the stream.
#pragma once

#include "kernels/reductions.h"
#include "kernels/sampling.h"

namespace vgpu {

// Each slot has the words of one group after those of another.
struct DeviceRows {
  Word* words;
  unsigned groups;
  unsigned words_in_a_group;
  Word first_word;
};

cudaError_t run_row_steps(cudaStream_t stream, const DeviceRows& rows, const RowStep* steps, unsigned count);

// Adds the traces below the end to the counts.
cudaError_t count_folds(cudaStream_t stream, const DeviceRows& rows, const Fold* folds, unsigned count,
                        const FoldRow* fold_rows, Word end, Word* counts);

}  // namespace vgpu
