// Enumeration on one core, with a point in each bit of a vector.
#pragma once

#include <functional>

#include "methods/enumerate/lanes/enumeration.h"

namespace vgpu {

// The enumeration must have its slicing. `words` starts the engine that looks for the masks of a witness.
std::unique_ptr<Inspector> make_sliced_engine(const Enumeration& enumeration,
                                              std::function<std::unique_ptr<Inspector>()> words);

}  // namespace vgpu
