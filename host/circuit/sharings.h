// A job is built with every share as a free input, which is what NI, SNI and PINI ask about. Everything else asks about
// the job in which the shares add up to their value.
#pragma once

#include "circuit/job.h"

namespace vgpu {

// Each sharing's first share is replaced by its node in `firsts`, which must precede that input's own, and its other
// shares become masks.
Job with_linked_shares(Job job, const std::vector<NodeId>& firsts);

// The same for a job whose nodes are those of another circuit. It gets a copy of only what it reads.
Job with_linked_shares(Job job, const Circuit& free, const std::vector<NodeId>& firsts);

}  // namespace vgpu
