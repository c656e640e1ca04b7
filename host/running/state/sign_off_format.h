// The last of a stored job's labels: its assumptions, its excuses, and the makers of its probes.
#pragma once

#include "circuit/job.h"
#include "support/bytes.h"

namespace vgpu {

void write_sign_off(const Job& job, ByteWriter& out);

// The labels of an earlier release end before these. Throws InputError.
void read_sign_off(ByteReader& in, Job& job);

}  // namespace vgpu
