// Decides on which inputs a few gates depend, by evaluating them at all points of a small support.
#pragma once

#include "methods/prove/logic/bit_question.h"

namespace vgpu {

// It keeps its tables from question to question, and serves one thread.
class TruthTables {
 public:
  static constexpr size_t most_variables = 16;

  // Whether a variable is a mask. Nothing if its input's range is no power of two.
  using IsMask = std::function<std::optional<bool>(GateId variable)>;

  TruthTables(const Logic& logic, IsMask is_mask) : logic_(logic), is_mask_(std::move(is_mask)), marks_(logic.size()) {}

  // Exactly the variables, other than masks, with which the joint distribution of the roots changes. Nothing if the
  // support is too large or has an input whose range is no power of two, or if the roots take too many values.
  std::optional<std::vector<GateId>> variables_that_matter(std::span<const GateId> roots);

 private:
  struct Mark {
    u32 question = 0;
    u32 row = 0;
  };

  bool find_cone(std::span<const GateId> roots);
  void evaluate_cone();
  bool split(std::span<const GateId> roots, size_t depth);
  void compare_counts(const u64* points);
  u64* row(size_t index) { return &rows_[index * words_]; }

  const Logic& logic_;
  IsMask is_mask_;
  std::vector<Mark> marks_;  // by gate
  u32 question_ = 0;
  std::vector<GateId> cone_;
  std::vector<GateId> variables_;  // the masks first, which are the low bits of a point
  size_t masks_ = 0;
  size_t mask_bits_ = 0;  // at least those of a word
  size_t words_ = 0;
  std::vector<u64> rows_;  // of the cone's gates, and then one for each depth of a split
  std::vector<u32> counts_;
  u64 mattering_ = 0;  // a bit for each variable that is no mask
  size_t work_ = 0;
};

// False if the question leaks, or is beyond the tables.
bool is_independent_by_tables(const BitQuestion& question);

}  // namespace vgpu
