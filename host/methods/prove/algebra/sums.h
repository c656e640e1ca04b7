// Tells sums from wiring, and has two rewrites on the long sums of a check.
#pragma once

#include "circuit/circuit.h"
#include "methods/tally/meter.h"

namespace vgpu {

// Whether the node only moves bits of its operands.
bool is_wiring(const Circuit& circuit, NodeId id);

constexpr bool is_bitwise(Op op) { return op == Op::bit_and || op == Op::bit_or || op == Op::bit_xor; }

// Whether the node is wiring, a bitwise operation, or any operation on single bits.
bool is_bit_logic(const Circuit& circuit, NodeId id);

// Whether the node is a sum, a product, a quotient or a remainder that is not wiring.
bool is_arithmetic(const Circuit& circuit, NodeId id);

using Addends = std::vector<std::pair<NodeId, BigInt>>;  // each with its factor

// The sum of the terms, in which slices of a word that stand side by side are one slice.
NodeId sum_of_slices(Circuit& circuit, const Addends& terms);

// Each sum of many terms becomes a new input, numbered from `first_input`, whose range is the sum of the terms' bounds.
// Terms on the same inputs are bounded together. The result can take every value that the root can, and perhaps more.
// Throws Exhausted.
NodeId with_bounded_sums(Circuit& circuit, NodeId root, InputId first_input, Meter& meter);

// The same value. A sum that puts the low bits of a word back in their places is a remainder of that word again.
NodeId with_whole_words(Circuit& circuit, NodeId root);

}  // namespace vgpu
