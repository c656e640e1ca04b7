// All that an attacker can probe, for the checks that range over every set of probes.
#pragma once

#include "front_ends/language/gadget.h"
#include "front_ends/language/scope.h"

namespace vgpu {

// What the statements say beyond the job itself.
struct Interface {
  struct OutputSharing {
    std::vector<Value> shares;
    std::string location;
  };

  std::vector<std::string> input_locations;
  std::set<InputId> random_ports;
  std::vector<NodeId> first_shares;  // by sharing: what makes the shares add up
  std::vector<OutputSharing> outputs;
};

// The notions that the selection asks for, on the scope's job, whose shares must still be free. Throws InputError if
// one has no sharing or no output to speak of.
std::vector<Notion> make_notions(Scope& scope, const Interface& interface, const Selection& selection);

}  // namespace vgpu
