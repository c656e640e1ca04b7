// Finds the pairs of words that are arithmetic shares of one value, where both go on into Boolean logic.
//
// The circuit is evaluated with the same secrets and other masks. Two words whose changes cancel modulo 2^k or modulo q
// are such a pair, and one look-up finds them. The guess only chooses which sum to write down. Its node equals that sum
// at every point, and is expanded as a polynomial, in which the masks cancel.
#pragma once

#include "circuit/job.h"

namespace vgpu {

struct WordSharing {
  std::array<NodeId, 2> shares;
  BigInt modulus;
  NodeId value;  // their sum modulo that
};

// Adds the values to the circuit. Throws Stopped.
std::vector<WordSharing> find_word_sharings(Circuit& circuit, std::span<const NodeId> roots,
                                            std::span<const Input> inputs);

}  // namespace vgpu
