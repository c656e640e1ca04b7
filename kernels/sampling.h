// A simulation as data, which the CPU and the GPU read alike, so that no design waits for a compiler.
//
// A row holds one bit of every trace, 64 traces to a word, and lies in a numbered slot. The traces come in groups of
// equal size, which differ in how their secrets are chosen.
#pragma once

#ifdef __CUDACC__
#define VGPU_ANYWHERE __host__ __device__
#else
#define VGPU_ANYWHERE
#endif

namespace vgpu {

// Fills the slot `out`.
struct alignas(16) RowStep {
  enum Kind : unsigned {
    parity,   // a ^ b
    both,     // a & b
    only_a,   // a & ~b
    neither,  // ~a & ~b
    fixed,    // set in the groups whose bits are set in a
    random,   // a and b are the halves of the key
  };

  Kind kind;
  unsigned a;
  unsigned b;
  unsigned out;
};

// The finaliser of SplitMix64.
VGPU_ANYWHERE constexpr unsigned long long mixed(unsigned long long word) {
  word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9;
  word = (word ^ word >> 27) * 0x94D049BB133111EB;
  return word ^ word >> 31;
}

// A function of its place alone, so a sample does not depend on how its traces are dealt out.
VGPU_ANYWHERE constexpr unsigned long long random_word(unsigned long long key, unsigned long long group,
                                                       unsigned long long word) {
  return mixed(key + (group << 44 | word) * 0x9E3779B97F4A7C15);
}

// The lanes of a word whose traces lie below the end.
VGPU_ANYWHERE constexpr unsigned long long lanes_below(unsigned long long end, unsigned long long word) {
  return end >= 64 * word + 64 ? ~0ULL : end <= 64 * word ? 0 : (1ULL << end % 64) - 1;
}

constexpr unsigned most_cell_bits = 12;

struct FoldRow {
  unsigned slot;
  unsigned cell;  // A trace's cell is the XOR of this over its rows that are set.
};

// What is counted of a set of rows. Each group has the traces in each cell, and then those in which each parity is
// odd: of the single rows, of the pairs (i, j < i), and of the triples (i, j < i, k < j).
struct Fold {
  unsigned first_row;
  unsigned rows;
  unsigned cell_bits;
  unsigned single_rows;  // These three say among how many of the first rows.
  unsigned pair_rows;
  unsigned triple_rows;
  unsigned long long first_count;

  VGPU_ANYWHERE constexpr unsigned cells() const { return 1U << cell_bits; }
  VGPU_ANYWHERE constexpr unsigned pairs() const { return pair_rows * (pair_rows - 1) / 2; }
  VGPU_ANYWHERE constexpr unsigned parities() const {
    return single_rows + pairs() + triple_rows * (triple_rows - 1) * (triple_rows - 2) / 6;
  }
  VGPU_ANYWHERE constexpr unsigned counts_in_a_group() const { return cells() + parities(); }
};

// The rows of one parity, of which `order` are used.
struct Parity {
  unsigned order;
  unsigned rows[3];
};

VGPU_ANYWHERE constexpr Parity parity_at(const Fold& fold, unsigned index) {
  if (index < fold.single_rows) return {1, {index, 0, 0}};
  index -= fold.single_rows;
  const bool is_triple = index >= fold.pairs();
  unsigned top = 2;
  if (is_triple) {
    for (index -= fold.pairs(); index >= top * (top - 1) / 2; ++top) index -= top * (top - 1) / 2;
  }
  unsigned second = 1;
  for (; index >= second; ++second) index -= second;
  return {is_triple ? 3U : 2U, {index, second, top}};
}

}  // namespace vgpu
