// A circuit's gates, rewritten by all the sharings that can be proved in it.
//
// The rewrite "join words":
//   match   a gate that reads only the bits of some arithmetic shares, and is a bit of their sum
//   result  that bit of the value that they share
// A converter to Boolean shares computes such bits once its last shares are rewritten. So all values after it read the
// secrets alone. A diagram on the shares proves each match.
#pragma once

#include "methods/prove/sharings/last_shares.h"
#include "methods/prove/sharings/word_forms.h"

namespace vgpu {

// The gates of these roots of the forms' circuit. The values of its word sharings are roots too, and those are added to
// `values`. Nothing if they are too many. Throws Stopped.
std::optional<Blasted> with_sharings(WordForms& forms, std::span<const NodeId> roots, std::span<const Input> inputs,
                                     Naming naming, size_t most_gates, std::vector<NodeId>* values = nullptr);

}  // namespace vgpu
