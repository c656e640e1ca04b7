// The rewrite "reduction".
//   match   a node that reads only one earlier word, and is its remainder by a modulus of the check
//   result  that remainder
// A chain of reductions then becomes a polynomial mod q, where the bounds alone would follow every combination of their
// corrections. Random points find each match. The bounds prove it for every value in the word's range.
#pragma once

#include "circuit/circuit.h"
#include "methods/tally/meter.h"

namespace vgpu {

// A node with the same value. Throws Exhausted.
NodeId with_plain_reductions(Circuit& circuit, NodeId root, Meter& meter);

}  // namespace vgpu
