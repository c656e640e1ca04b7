// The rewrite "lift adders".
//   match   a word whose bits come from gates
//   result  that word in sums, slices and selections of the words that those gates read
// Without its masks, a design that adds in Boolean shares is a net of ripple adders and multiplexers. No diagram or
// solver can follow a reduction through those at full width, but the bounds follow it through their words. Each bit is
// read as a bit of a sum or as a choice. Bits that stand side by side in one sum become one slice of it, and choices by
// one condition become one selection. Every gate has such a reading, so the result is exact for any logic.
#pragma once

#include "circuit/circuit.h"
#include "methods/tally/meter.h"

namespace vgpu {

// A node with the same value. Throws Exhausted.
NodeId with_lifted_adders(Circuit& circuit, NodeId root, Meter& meter);

}  // namespace vgpu
