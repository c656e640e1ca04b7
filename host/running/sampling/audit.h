// Holds proofs to a sample, which shares no rewrite with them.
#pragma once

#include "circuit/job.h"

namespace vgpu {

// Samples a spread of these probes, which are proved independent. Throws MachineError if one of them differs far more
// than chance allows, and Stopped.
Audits audit_by_sampling(const Job& job, const std::vector<size_t>& proved, unsigned threads);

}  // namespace vgpu
