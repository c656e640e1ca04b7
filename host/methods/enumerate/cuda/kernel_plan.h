// Which kernels count an enumeration's outputs.
#pragma once

#include <vector>

#include "methods/enumerate/lanes/enumeration.h"
#include "methods/enumerate/slices/slice_program.h"

namespace vgpu {

// Some outputs of an enumeration, and how one kernel counts them.
struct KernelSpec {
  enum class Kind { runs, shared_bins, global_bins, keys, sums, slices };

  // A kernel reports its guards as the bits of one word.
  static constexpr size_t max_guards = 32;

  Kind kind = Kind::keys;
  std::vector<size_t> wires;
  std::vector<size_t> guards;
  u64 tile_lanes = 1;
  u64 point_cost = 1;           // roughly, in instructions
  u32 position_bits = 0;        // runs and keys
  std::vector<u64> first_bins;  // bins: by wire, and then their number

  std::shared_ptr<const SliceProgram> slices;  // its wires may be guards

  // No launch is shorter than one thread's work, so that is kept to milliseconds.
  u64 most_points_of_a_thread() const { return divide_up(u64{1} << 20, point_cost); }

  const char* entry() const {
    constexpr const char* entries[] = {"count_runs", "count_bins", "count_bins",
                                       "list_keys",  "sum_bits",   "count_slices"};
    return entries[static_cast<int>(kind)];
  }
};

// Outputs of the same shape share a kernel, so that what they have in common is evaluated once.
std::vector<KernelSpec> plan_kernels(const Enumeration& enumeration);

// The part of the program that the kernel's outputs need, in order.
std::vector<ValueId> needed_values(const Program& program, const KernelSpec& spec);

}  // namespace vgpu
