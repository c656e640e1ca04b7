// The inputs over which a question is answered.
#pragma once

#include "methods/prove/rewrite/fields.h"

namespace vgpu {

inline Space probe_space(const InputFields& fields, const std::vector<InputId>& reached) {
  Space space;
  for (const Axis& axis : fields.axes_of(reached))
    (fields.is_secret(axis.input) ? space.secrets : space.masks).push_back(axis);
  return space;
}

// A guard's first failing point is first in the order of declaration, so masks before a secret count as secrets.
inline Space guard_space(const InputFields& fields, const std::vector<InputId>& reached) {
  Space space{.secrets = fields.axes_of(reached)};
  while (!space.secrets.empty() && !fields.is_secret(space.secrets.back().input)) {
    space.masks.insert(space.masks.begin(), space.secrets.back());
    space.secrets.pop_back();
  }
  return space;
}

}  // namespace vgpu
