// The changes of masks that lead to a normal form (normal_form.h).
#pragma once

#include "methods/prove/carry/normal_form.h"

namespace vgpu::carry {

// Returns for each variable the form that is now that mask, if there is one. Any other mask that the forms still read
// is the one that it was. Throws Exhausted.
std::vector<std::optional<u32>> settle_masks(Polynomials& polynomials, std::vector<Sum>& forms, Meter& meter);

}  // namespace vgpu::carry
