// Chains of gadgets.
#pragma once

#include "circuit/job.h"

namespace vgpu {

// Copies every node of a stage as it is written, with its inputs replaced. Returns the new id of each.
std::vector<NodeId> instantiate(const Job& stage, NodeId secret, NodeId mask, Circuit& circuit);

// Each stage takes the output of the one before as its secret. Reports no probes. Throws InputError if a stage has the
// wrong inputs, or its secret's range does not hold the output before it.
Job chain(const std::vector<Stage>& stages);

// The stage that subtracts a uniform mask, wrapping within the range.
Stage fresh_stage(const Range& range);

// A stage's output for one value of its secret and its mask.
BigInt stage_output(const Job& stage, const BigInt& secret, const BigInt& mask);

}  // namespace vgpu
