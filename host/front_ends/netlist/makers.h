// Which line of which instance makes a bit, so that causes can be grouped.
#pragma once

#include "front_ends/netlist/design.h"

namespace vgpu {

// For each of the sites. Their places are added to the list, and an alias is an index among the sites. Instances are
// numbered from `first_instance` on, and are no more than the sites.
std::vector<Maker> makers_of(const Design& design, const std::vector<const Site*>& sites, u32 first_instance,
                             std::vector<Place>& places);

}  // namespace vgpu
