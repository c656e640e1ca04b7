// Liberty files, cut down to the cells whose function is known to be modelled.
//
// Yosys passes over attributes that it does not know, so it would take a tri-state buffer for a plain one, and it
// gives up on a whole library for one cell that it cannot read. So it is given only what is understood here.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace vgpu {

struct Liberty {
  std::string text;                             // one library, with nothing but pins, functions and storage
  std::map<std::string, std::string> left_out;  // why, by the name of the cell
};

// Of two cells with one name, the later counts. Throws InputError.
Liberty read_liberty(const std::vector<std::string>& paths);

}  // namespace vgpu
