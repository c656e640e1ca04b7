// Two rewrites on the long sums of a check.
#pragma once

#include "circuit/circuit.h"
#include "methods/tally/meter.h"

namespace vgpu {

// Each sum of many terms becomes a new input, numbered from `first_input`, whose range is the sum of the terms' bounds.
// Terms on the same inputs are bounded together. The result can take every value that the root can, and perhaps more.
// Throws Exhausted.
NodeId with_bounded_sums(Circuit& circuit, NodeId root, InputId first_input, Meter& meter);

// The same value. A sum that puts the low bits of a word back in their places is a remainder of that word again.
NodeId with_whole_words(Circuit& circuit, NodeId root);

}  // namespace vgpu
