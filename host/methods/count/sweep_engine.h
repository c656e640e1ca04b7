// Counts an output that is any function of one piecewise affine node, the cut. From one secret to the next only a few
// cells of the cut's histogram change, and only those are pushed through the rest of the circuit.
#pragma once

#include "methods/count/cell_changes.h"
#include "methods/enumerate/lanes/enumeration.h"
#include "methods/enumerate/program/program.h"

namespace vgpu {

// The task must have fewer than 2^32 masks.
struct Sweep {
  Sweep(const Task& task, NodeId cut_node);

  NodeId cut;
  Program tail;  // from the cut's offset, as the lane index, to the output's offset
  bool has_dense_cells;
  double memory;
};

// The first secret of a chunk, and questions about single secrets, go to the enumeration.
std::unique_ptr<Inspector> make_sweep_engine(const Task& task, const Sweep& sweep, const Enumeration& single_secrets);

}  // namespace vgpu
