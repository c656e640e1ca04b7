#include "methods/count/pieces.h"

#include <algorithm>

#include "support/stopping.h"

namespace vgpu {

PieceFinder::PieceFinder(const Circuit& circuit, NodeId node, const Space& space, size_t limit, u64* pieces_left)
    : circuit_(circuit),
      space_(space),
      limit_(limit),
      pieces_left_(pieces_left),
      cone_(circuit.cone({&node, 1})),
      other_masks_(space.masks),
      pieces_(cone_.size()) {
  for (const NodeId id : cone_) {
    std::ranges::transform(circuit[id].used_operands(), operand_slots_.emplace_back().begin(),
                           [&](NodeId operand) { return std::ranges::lower_bound(cone_, operand) - cone_.begin(); });
  }
  const auto largest = std::ranges::max_element(other_masks_, {}, [](const Axis& axis) { return axis.range.size(); });
  if (largest != other_masks_.end()) {
    variable_ = *largest;
    other_masks_.erase(largest);
  }
}

Pieces PieceFinder::find(u64 secret, Strip& strip) {
  const BigInt rows = tuple_count(other_masks_);
  if (rows > limit_) throw CountDoesNotApply();
  set_tuple(space_.secrets, secret, point_);
  // Along a strip only the last secret moves.
  const Axis* moving = space_.secrets.empty() ? nullptr : &space_.secrets.back();
  if (moving != nullptr) strip.is_less({point_[moving->input], 1}, {moving->range.hi + 1, 0});

  const Line mask_end{variable_ ? variable_->range.size() : 1, 0};
  const auto leaf = [&](const Node& node) -> Piece {
    if (node.op == Op::constant) return {{}, mask_end, {node.range.lo, 0}, 0};
    if (variable_ && node.index == variable_->input) return {{}, mask_end, {variable_->range.lo, 0}, 1};
    return {{}, mask_end, {point_[node.index], moving != nullptr && node.index == moving->input}, 0};
  };
  Pieces all;
  for (u64 row = 0; row < rows; ++row) {
    throw_if_stopped();
    set_tuple(other_masks_, row, point_);
    for (size_t slot = 0; slot < cone_.size(); ++slot) {
      const Node& node = circuit_[cone_[slot]];
      const auto [a, b, c] = operand_slots_[slot];
      if (operand_count(node.op) == 0) {
        pieces_[slot].assign(1, leaf(node));
      } else {
        pieces_[slot] = combine(circuit_, node, {&pieces_[a], &pieces_[b], &pieces_[c]}, strip, limit_);
      }
      work_ += pieces_[slot].size();
      if (pieces_left_ == nullptr) continue;
      *pieces_left_ -= std::min<u64>(*pieces_left_, pieces_[slot].size());
      if (*pieces_left_ == 0) throw CountDoesNotApply();
    }
    for (const Piece& piece : pieces_.back()) all.emplace_back(piece).row = row;
    if (all.size() > limit_) throw CountDoesNotApply();
  }
  return all;
}

BigInt PieceFinder::mask_tuple(const Piece& piece, const BigInt& offset) const {
  Point point;
  set_tuple(other_masks_, piece.row, point);
  if (variable_) set_tuple({*variable_}, offset, point);
  return tuple_index(space_.masks, point);
}

}  // namespace vgpu
