// Finds the words that are arithmetic shares of one value, and has the rewrite "last share" on words.
//   match   a sum that is read modulo 2^k or modulo q, whose masked terms cancel those of some earlier sums
//   result  the value that they share, less those sums
// The sum's own cone drops out, so the masks of a gadget have one reader again. One look-up finds a pair of shares, and
// elimination finds more. The polynomials of word_forms.h prove each match, and nothing is guessed. A short sum that
// has one mask a few times is also written with that mask once.
#pragma once

#include "methods/prove/sharings/word_forms.h"

namespace vgpu {

struct WordSharing {
  std::vector<NodeId> shares;
  BigInt modulus;
  NodeId value;  // their sum modulo that, which reads no mask
};

// The sharings of which all words go on into Boolean logic. Throws Stopped.
std::vector<WordSharing> sharings_entering_logic(WordForms& forms, std::span<const NodeId> roots);

// Nodes with the same values. Throws Stopped.
std::vector<NodeId> with_last_words(WordForms& forms, std::span<const NodeId> roots);

}  // namespace vgpu
