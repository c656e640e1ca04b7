// A program that walks a space: the inputs of the circuit are computed from three indices.
#pragma once

#include <span>

#include "circuit/space.h"
#include "methods/enumerate/program/program.h"

namespace vgpu {

struct Walk {
  Program program;
  u64 secrets = 1;
  u64 rows = 1;
  u64 lanes = 1;  // the last masks, enough of them to fill vectors

  u64 masks() const { return rows * lanes; }
};

// The space must be indexable. The program gives offsets: each output less the lowest value of its proven range.
Walk make_walk(const Circuit& circuit, std::span<const NodeId> outputs, const Space& space);

}  // namespace vgpu
