// A thread takes one word of every row through the steps. All threads read the same step at once, and neighbours read
// neighbouring words, so the interpreter has no divergence and its loads coalesce. A block then counts one fold on some
// words of one group: its cells in shared memory, and each of its parities by a team of threads.
#include "kernels/simulation.h"

namespace vgpu {
namespace {

constexpr unsigned block_threads = 128;
constexpr unsigned block_words = 1024;  // of a fold
constexpr unsigned warp_threads = 32;

__global__ void __launch_bounds__(block_threads)
    steps_kernel(DeviceRows rows, const RowStep* __restrict__ steps, unsigned count) {
  const unsigned stride = rows.groups * rows.words_in_a_group;
  const unsigned column = blockIdx.x * block_threads + threadIdx.x;
  if (column >= stride) return;
  const unsigned group = column / rows.words_in_a_group;
  const Word word = rows.first_word + column % rows.words_in_a_group;
  char* const own = reinterpret_cast<char*>(rows.words + column);
  const auto at = [&, bytes = stride * 8U](unsigned slot) -> Word& {
    return *reinterpret_cast<Word*>(own + Word{slot} * bytes);
  };
  for (const RowStep* end = steps + count; steps != end; ++steps) {
    const RowStep step = *steps;
    Word value = 0;
    if (step.kind == RowStep::parity) {
      value = at(step.a) ^ at(step.b);
    } else if (step.kind <= RowStep::neither) {
      const Word a = at(step.a);
      const Word b = at(step.b);
      value = (step.kind == RowStep::neither ? ~a : a) & (step.kind == RowStep::both ? b : ~b);
    } else {
      value = step.kind == RowStep::fixed ? 0 - Word{step.a >> group & 1}
                                          : random_word(Word{step.a} << 32 | step.b, group, word);
    }
    at(step.out) = value;
  }
}

// What one block counts.
struct Share {
  __device__ Share(const DeviceRows& all, const Fold& fold, const FoldRow* fold_rows, Word end_of_traces,
                   Word* all_counts)
      : rows(fold_rows + fold.first_row),
        words(all.words + blockIdx.z * all.words_in_a_group),
        stride(all.groups * all.words_in_a_group),
        first(blockIdx.y * block_words),
        last(min(first + block_words, all.words_in_a_group)),
        end(end_of_traces - min(end_of_traces, 64 * all.first_word)),
        counts(all_counts + fold.first_count + Word{blockIdx.z} * fold.counts_in_a_group()) {}

  __device__ const Word* row(unsigned index) const { return words + Word{rows[index].slot} * stride; }

  const FoldRow* rows;
  const Word* words;
  unsigned stride;
  unsigned first;
  unsigned last;
  Word end;  // counted from the rows' first trace
  Word* counts;
};

__device__ void count_cells(const Fold& fold, const Share& share, unsigned word, unsigned* cells) {
  constexpr unsigned few_cell_bits = 4;
  const Word lanes = lanes_below(share.end, word);
  if (lanes == 0) return;
  Word planes[most_cell_bits] = {};
  for (unsigned index = 0; index < fold.rows; ++index) {
    const Word bits = share.row(index)[word];
    const unsigned cell = share.rows[index].cell;
#pragma unroll
    for (unsigned plane = 0; plane < most_cell_bits; ++plane) planes[plane] ^= (cell >> plane & 1) != 0 ? bits : 0;
  }
  // With few cells, the lanes would all wait for the same counters.
  for (unsigned cell = 0; cell < fold.cells() && fold.cell_bits <= few_cell_bits; ++cell) {
    Word inside = lanes;
#pragma unroll
    for (unsigned plane = 0; plane < few_cell_bits; ++plane)
      inside &= (cell >> plane & 1) != 0 ? planes[plane] : ~planes[plane];
    atomicAdd(&cells[cell], __popcll(inside));
  }
  for (int lane = 0; lane < __popcll(lanes) && fold.cell_bits > few_cell_bits; ++lane) {
    unsigned cell = 0;
#pragma unroll
    for (unsigned plane = 0; plane < most_cell_bits; ++plane)
      cell |= static_cast<unsigned>(planes[plane] >> lane & 1) << plane;
    atomicAdd(&cells[cell], 1);
  }
}

__global__ void __launch_bounds__(block_threads)
    folds_kernel(DeviceRows rows, const Fold* folds, const FoldRow* fold_rows, Word end, Word* counts,
                 unsigned parity_threads) {
  __shared__ unsigned cells[1U << most_cell_bits];
  const Fold fold = folds[blockIdx.x];
  const Share share(rows, fold, fold_rows, end, counts);
  for (unsigned cell = threadIdx.x; cell < fold.cells(); cell += block_threads) cells[cell] = 0;
  __syncthreads();
  for (unsigned word = share.first + threadIdx.x; word < share.last; word += block_threads)
    count_cells(fold, share, word, cells);
  __syncthreads();
  for (unsigned cell = threadIdx.x; cell < fold.cells(); cell += block_threads) {
    if (cells[cell] != 0) atomicAdd(share.counts + cell, cells[cell]);
  }
  const unsigned lane = threadIdx.x % parity_threads;
  const unsigned team = ~0U >> (warp_threads - parity_threads) << (threadIdx.x % warp_threads - lane);
  for (unsigned index = threadIdx.x / parity_threads; index < fold.parities();
       index += block_threads / parity_threads) {
    const Parity parity = parity_at(fold, index);
    const Word* a = share.row(parity.rows[0]);
    const Word* b = share.row(parity.order > 1 ? parity.rows[1] : 0);
    const Word* c = share.row(parity.order > 2 ? parity.rows[2] : 0);
    unsigned odd = 0;
    for (unsigned word = share.first + lane; word < share.last; word += parity_threads) {
      const Word sum = a[word] ^ (parity.order > 1 ? b[word] : 0) ^ (parity.order > 2 ? c[word] : 0);
      odd += __popcll(sum & lanes_below(share.end, word));
    }
    for (unsigned distance = parity_threads / 2; distance > 0; distance /= 2)
      odd += __shfl_xor_sync(team, odd, distance);
    if (lane == 0) atomicAdd(share.counts + fold.cells() + index, odd);
  }
}

}  // namespace

cudaError_t run_row_steps(cudaStream_t stream, const DeviceRows& rows, const RowStep* steps, unsigned count) {
  const unsigned blocks = (rows.groups * rows.words_in_a_group + block_threads - 1) / block_threads;
  steps_kernel<<<blocks, block_threads, 0, stream>>>(rows, steps, count);
  return cudaGetLastError();
}

cudaError_t count_folds(cudaStream_t stream, const DeviceRows& rows, const Fold* folds, unsigned count,
                        const FoldRow* fold_rows, Word end, Word* counts) {
  // A whole warp on one parity reads its rows best, but would have little to do on short rows.
  unsigned parity_threads = warp_threads;
  while (parity_threads > 1 && 16 * parity_threads > rows.words_in_a_group) parity_threads /= 2;
  const dim3 blocks(count, (rows.words_in_a_group + block_words - 1) / block_words, rows.groups);
  folds_kernel<<<blocks, block_threads, 0, stream>>>(rows, folds, fold_rows, end, counts, parity_threads);
  return cudaGetLastError();
}

}  // namespace vgpu
