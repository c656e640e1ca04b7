#include "methods/prove/deduction/reduced_words.h"

#include <algorithm>
#include <set>

#include "circuit/simplifier.h"

namespace vgpu {

ReducedWords::ReducedWords(const Job& job, const Circuit& source, std::span<const NodeId> roots, PartOf part_of,
                           Meter& meter)
    : part_of_(std::move(part_of)), fields_(job), roots_(Simplifier(circuit_).copy(source, roots)) {
  const auto is_mask = [&](InputId id) { return this->part_of(id) == Part::mask; };
  fields_.split(circuit_, roots_);
  has_changed_ = first_renewals_.apply(circuit_, roots_, is_mask);
  if (!reads_asked()) return;
  const std::vector<NodeId> renewed = roots_;
  const size_t bits = counted_bits();
  try {
    substitutions_.apply(circuit_, roots_, is_mask, meter);
    last_renewals_.apply(circuit_, roots_, is_mask);
    took_algebra_ = !reads_asked() || counted_bits() < bits;
  } catch (const Exhausted&) {
    took_algebra_ = false;
  }
  has_changed_ |= took_algebra_;
  if (!took_algebra_) roots_ = renewed;
}

std::vector<InputId> ReducedWords::inputs() const {
  std::set<InputId> left;
  for (const NodeId id : circuit_.cone(roots_)) {
    if (circuit_[id].op == Op::input) left.insert(fields_.whole(circuit_[id].index));
  }
  return {left.begin(), left.end()};
}

bool ReducedWords::reads_asked() const {
  return std::ranges::any_of(inputs(), [&](InputId id) { return part_of_(id) == Part::asked; });
}

// A mask that is a root is pinned by the value that is counted.
size_t ReducedWords::counted_bits() const {
  size_t bits = 0;
  for (const NodeId id : circuit_.cone(roots_)) {
    if (circuit_[id].op == Op::input && std::ranges::count(roots_, id) == 0)
      bits += circuit_.range(id).size().bit_length();
  }
  return bits;
}

Point ReducedWords::original(Point point) const {
  if (took_algebra_) {
    last_renewals_.undo(circuit_, point);
    substitutions_.undo(circuit_, point);
  }
  first_renewals_.undo(circuit_, point);
  fields_.join(point);
  return point;
}

}  // namespace vgpu
