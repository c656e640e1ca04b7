// Which wires are reported, and what is expected of them.
#pragma once

#include "front_ends/language/wire_index.h"
#include "front_ends/probes/gadget.h"

namespace vgpu {

// Adds the selection's probes and expectations to the job, reported probes first and in the order asked for.
void select(WireIndex& wires, const Selection& selection, Job& job);

}  // namespace vgpu
