// What else a proof by renewal covers.
//
// Its steps are a change of variables: each renewed vertex is a new mask, and the mask that it has replaced is a
// function of it and of its other operands. Any vertices, taken together, depend only on the fixed inputs that they
// reach in these variables. So one proof serves a large set (Barthe et al., "Verified Proofs of Higher-Order Masking").
#pragma once

#include "methods/prove/renewal/renewer.h"

namespace vgpu {

// A set of small numbers, 64 to a word.
using Tags = std::vector<u64>;

class ReachedInputs {
 public:
  static constexpr u32 untagged = ~u32{0};

  // `tags` has a number below 64 * words for each input that matters.
  ReachedInputs(const Renewer& renewer, const std::vector<u32>& tags, size_t words);

  // After each run of the renewer.
  void restart();

  // Adds the tags of the inputs that the vertex reaches.
  void add_to(Tags& tags, Vertex vertex);

 private:
  static constexpr u64 for_good = ~u64{0};

  struct Mark {
    u64 known_in = 0;     // the round in which its tags were worked out
    u64 replaced_in = 0;  // and in which it was the source of a step
    Vertex renewed;
  };

  template <bool has_one_word>
  void work_out(Vertex root);

  const Renewer& renewer_;
  size_t words_;
  u64 round_ = 0;
  std::vector<Mark> marks_;
  std::vector<u64> sets_;  // by vertex
  std::vector<Vertex> path_;
  std::vector<Vertex> replaced_masks_;
};

}  // namespace vgpu
