// For each gate, the sets of up to three gates that it is a function of, each with that function.
#pragma once

#include "methods/prove/logic/blasted.h"
#include "methods/tally/meter.h"

namespace vgpu {

struct Cut {
  std::vector<GateId> leaves;  // in ascending order
  u8 table = 0;                // Bit i is the value where leaf j is bit j of i. Missing leaves change nothing.
};

// The tables of the three leaves themselves.
constexpr std::array<u8, 3> leaf_tables{0xAA, 0xCC, 0xF0};

// By gate. The gate itself is not among its cuts, and a gate with very many has only some.
std::vector<std::vector<Cut>> cuts_of(const Logic& logic);

// The same roots, where gates that are the same function of one cut are one gate. Throws Exhausted.
Blasted with_equal_gates_merged(Blasted gates, Meter& meter);

}  // namespace vgpu
