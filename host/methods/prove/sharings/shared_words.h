// A circuit's words, rewritten by all the sharings that can be proved in it. Every root keeps its value.
//
// Idle masks go first, and last shares last. Between them is the rewrite "value":
//   match   a word that reads masks, and does not depend on them
//   result  the same computation without its masking
// A sum is that if its polynomial has no mask, and is then copied with its masked atoms at their lowest values. A word
// that comes out of Boolean logic is a candidate if random masks leave it alone, and is proved if its gates read no
// mask once they are rewritten by their own sharings. Words are taken in order, so each proof starts from the values
// before it, and a chain of converters costs the sum of its links.
#pragma once

#include "methods/prove/sharings/word_forms.h"

namespace vgpu {

// Throws MachineError if a node and the one in its place differ at one of some random points.
void audit_rewrite(const Circuit& circuit, std::span<const NodeId> before, std::span<const NodeId> after,
                   std::span<const Input> inputs);

// Whether there is a sum or a product that reads a mask. Without one these rewrites have nothing to do.
bool has_masked_arithmetic(const Circuit& circuit, std::span<const NodeId> roots, std::span<const Input> inputs);

// These add nodes to the circuit, and make about `most_gates` gates in all. They throw Stopped, and MachineError if a
// root differs at one of some random points.
std::vector<NodeId> with_shared_words(Circuit& circuit, std::span<const NodeId> roots, std::span<const Input> inputs,
                                      size_t most_gates);

// Also tries the root itself as a candidate, and writes no last shares.
NodeId with_values(Circuit& circuit, NodeId root, std::span<const Input> inputs, size_t most_gates);

}  // namespace vgpu
