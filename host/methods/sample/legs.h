// The legs of one wave, in order: the steps of each part, and a fold for each distinct set that it looks at.
//
// A narrow set has a cell for each value. A wide one is hashed into the cells by a random linear map, which keeps a
// leak among few values, and its low-order parities keep a leak of a few of its bits. A leak may also be a long parity,
// as when a probe sees all shares of a value. Elimination finds such a parity on a small pilot sample, and the parity
// becomes a bit of the cell. The pilot has traces of its own, so this choice does not bias the tests.
#pragma once

#include "methods/sample/step_compiler.h"

namespace vgpu {

// Each function may throw Stopped, after which the legs are of no use.
class Legs {
 public:
  // `known` has the suspects of the first wave.
  Legs(const Survey& survey, Wave wave, Sample known, unsigned threads);

  u64 next_part() const { return next_part_; }
  Leg next();

 private:
  void fold_into_cells(const Fold& fold, Sighting sighting, std::span<FoldRow> rows) const;

  const Survey& survey_;
  Wave wave_;
  Sample known_;
  StepCompiler compiler_;
  std::unique_ptr<Simulator> pilot_;  // null if no set is wide
  u64 next_part_ = 0;
};

}  // namespace vgpu
