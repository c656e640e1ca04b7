// File lists (.f), as simulators read them.
#pragma once

#include "front_ends/hdl/design_source.h"

namespace vgpu {

struct ListedSource {
  DesignSource source;  // with the contents of its lists in their places
  std::vector<std::string> lists;
  std::vector<std::string> warnings;
};

// Throws InputError.
ListedSource expand_file_lists(const DesignSource& source);

}  // namespace vgpu
