// All that an attacker can probe, for the checks that range over every set of probes.
#pragma once

#include "front_ends/language/elaborator.h"
#include "front_ends/probes/gadget.h"

namespace vgpu {

// The notions that the selection asks for, on the scope's job, whose shares must still be free. Throws InputError if
// one has no sharing or no output to speak of.
std::vector<Notion> make_notions(Scope& scope, const Interface& interface, const Selection& selection);

}  // namespace vgpu
