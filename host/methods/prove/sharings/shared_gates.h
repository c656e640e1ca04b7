// A circuit's gates, rewritten by all the sharings that can be proved in it.
//
// The rewrite "join words":
//   match   a gate that reads only the bits of two arithmetic shares, and is a bit of their sum
//   result  that bit of the value that they share
// A converter to Boolean shares computes such bits once its last shares are rewritten. So all values after it read the
// secrets alone. A diagram on the two shares proves each match.
#pragma once

#include "circuit/job.h"
#include "methods/prove/sharings/last_shares.h"

namespace vgpu {

// `written` has the gates of these roots of the circuit. Throws Stopped.
Blasted with_sharings(const Blasted& written, const Circuit& circuit, std::span<const NodeId> roots,
                      std::span<const Input> inputs, Naming naming, size_t most_gates);

}  // namespace vgpu
