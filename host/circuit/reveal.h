// What the attacker learns anyway. A probe then leaks only if it tells apart two secrets that reveal the same.
//
// No method knows of this. A new public input chooses a representative, and probes read each secret through a
// substitute: the secret itself if it reveals what the representative does, and else the representative. At one value
// of that input the substitutes range over exactly one class of secrets, and each class has such a value.
#pragma once

#include "circuit/job.h"

namespace vgpu {

// Adds the representatives and the substitutes. The nodes read only secrets and public inputs. Throws Stopped.
void add_substitutes(std::span<const NodeId> revealed, Job& job);

// Makes the probes, the timetable and the traces read the substitutes. Assertions and figures stay about all secrets.
void read_substitutes(Job& job);

// The point with the secrets that probes see there.
Point with_substitutes(const Job& job, Point point);

}  // namespace vgpu
