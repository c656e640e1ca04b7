// The changes of masks that lead to a normal form (normal_form.h).
#pragma once

#include "methods/prove/carry/normal_form.h"

namespace vgpu::carry {

// For each variable, the form that is now that mask, if there is one. Any other mask that the forms still read is the
// one that it was.
using SettledMasks = std::vector<std::optional<u32>>;

// Nothing if the changes make the forms many times longer, and the forms are then of no use. Throws Exhausted.
std::optional<SettledMasks> settle_masks(Polynomials& polynomials, std::vector<Sum>& forms, Meter& meter);

}  // namespace vgpu::carry
