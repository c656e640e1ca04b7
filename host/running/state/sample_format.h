// A sample as bytes, within a state; see docs/state-format.md.
#pragma once

#include "methods/sample/sample.h"
#include "support/bytes.h"

namespace vgpu {

void write_sample(const Sample& sample, ByteWriter& out);

// Throws InputError.
Sample read_sample(ByteReader& in);

}  // namespace vgpu
