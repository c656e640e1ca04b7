// What the inputs of a design are for, as far as its structure and their names show.
#pragma once

#include "front_ends/netlist/netlist.h"

namespace vgpu {

struct Port {
  enum class Role { clock, reset, data, output };

  std::string name;
  size_t width = 0;
  Role role = Role::data;
  bool inactive_level = false;  // of a reset
};

bool is_named_like_a_clock(const std::string& name);

// By role, and then by name.
std::vector<Port> describe_ports(const Netlist& netlist);

}  // namespace vgpu
