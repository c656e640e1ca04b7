#include "circuit/space.h"

namespace vgpu {

// Most sizes are powers of two, and one shift is much quicker than thousands of long products.
BigInt tuple_count(const Axes& axes) {
  BigInt odd = 1;
  u64 twos = 0;
  for (const Axis& axis : axes) {
    const BigInt size = axis.range.size();
    twos += size.trailing_zeros();
    if (!size.is_power_of_two()) odd *= size >> size.trailing_zeros();
  }
  return odd << twos;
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
