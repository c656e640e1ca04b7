// What the inputs of a design are for, as far as its structure and their names show.
#pragma once

#include <optional>

#include "front_ends/netlist/netlist.h"

namespace vgpu {

struct Port {
  enum class Role { clock, reset, data, output };

  std::string name;
  size_t width = 0;
  Role role = Role::data;
  bool inactive_level = false;  // of a reset
  bool looks_random = false;
  bool looks_shared = false;
  std::vector<std::string> fellow_shares;  // the ports whose names differ from this one's in a number
};

bool is_named_like_a_clock(const std::string& name);

// By role, and then by name.
std::vector<Port> describe_ports(const Netlist& netlist);

// For each output, through how many registers the inputs that are not random reach it at most. Nothing if the design
// has feedback while its resets are inactive.
std::optional<std::map<std::string, u32>> latencies_of(const Netlist& netlist, const std::vector<Port>& ports);

}  // namespace vgpu
