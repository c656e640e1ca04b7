#include "circuit/space.h"

namespace vgpu {

BigInt tuple_count(const Axes& axes) {
  BigInt count = 1;
  for (const Axis& axis : axes) count *= axis.range.size();
  return count;
}

void set_tuple(const Axes& axes, BigInt index, Point& point) {
  for (auto axis = axes.rbegin(); axis != axes.rend(); ++axis) {
    if (point.size() <= axis->input) point.resize(axis->input + 1);
    point[axis->input] = axis->range.lo + index % axis->range.size();
    index = index / axis->range.size();
  }
}

BigInt tuple_index(const Axes& axes, const Point& point) {
  BigInt index;
  for (const Axis& axis : axes) index = index * axis.range.size() + (point[axis.input] - axis.range.lo);
  return index;
}

}  // namespace vgpu
