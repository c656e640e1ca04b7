// From a gadget's text to a job.
#pragma once

#include "front_ends/probes/gadget.h"

namespace vgpu {

// Throws InputError.
Job elaborate(const Source& source, const LoadOptions& options);

}  // namespace vgpu
