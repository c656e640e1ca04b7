// Decides whether a node is ever set, from the bounds of enclosure.h. Each comparison that they leave open is followed
// both ways. Where the node may be set on some path, the ranges of the inputs are halved, down to single points. So a
// reduction that is right is proved at once, and one that is wrong for a few inputs is led to them.
#pragma once

#include <optional>

#include "circuit/reference.h"
#include "methods/tally/meter.h"

namespace vgpu {

// The first point in the order of the inputs at which the node is not 0, or with `from_the_top` the last. Inputs that
// it does not read are as in `point`. Nothing if there is none. Throws Exhausted.
std::optional<Point> point_by_bounds(const Circuit& circuit, NodeId root, Point point, bool from_the_top, Meter& meter);

// These two only follow the comparisons, and halve no range. They throw Exhausted.
bool may_be_set(const Circuit& circuit, NodeId root, Meter& meter);
Range range_by_bounds(const Circuit& circuit, NodeId root, Meter& meter);

}  // namespace vgpu
