// From a tally to the figures of the interface.
#pragma once

#include "running/judge/report.h"
#include "running/state/state.h"

namespace vgpu {

// A tally may be over fewer inputs than the wire has, or more. Each of its counts and secrets then stands for several.
struct Sizes {
  BigInt secrets;  // all that are declared
  BigInt masks;    // as written
  BigInt counted_secrets;
  BigInt counted_masks;

  BigInt count(const BigInt& tallied) const { return tallied * masks / counted_masks; }
  BigInt times_secrets(const BigInt& tallied) const { return tallied * secrets / counted_secrets; }
};

// Without the witness. The tally must have at least one secret.
Figures figures_of(const Progress& progress, const Sizes& sizes);

}  // namespace vgpu
