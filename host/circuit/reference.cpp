#include "circuit/reference.h"

#include <algorithm>

#include "support/invariant.h"

namespace vgpu {

BigInt apply(const Circuit& circuit, const Node& node, const BigInt& a, const BigInt& b, const BigInt& c) {
  switch (node.op) {
    case Op::constant:
    case Op::input:
      break;
    case Op::add:
      return a + b;
    case Op::subtract:
      return a - b;
    case Op::multiply:
      return a * b;
    case Op::divide:
      return a / b;
    case Op::modulo:
      return a % b;
    case Op::shift_left:
      return a << b.to_u64();
    case Op::shift_right:
      return a >> (b.fits_i64() ? b.to_u64() : ~u64{0});
    case Op::bit_and:
      return a & b;
    case Op::bit_or:
      return a | b;
    case Op::bit_xor:
      return a ^ b;
    case Op::less:
      return a < b;
    case Op::equal:
      return a == b;
    case Op::min:
      return std::min(a, b);
    case Op::max:
      return std::max(a, b);
    case Op::select:
      return a != 0 ? b : c;
    case Op::popcount:
      return a.popcount();
    case Op::lookup:
      return circuit.table(node)->at(a.to_u64());
    case Op::rank: {
      const Table& table = *circuit.table(node);
      return std::lower_bound(table.begin(), table.end() - 1, a.to_u128()) - table.begin();
    }
  }
  return node.range.lo;
}

void ReferenceEvaluator::evaluate(std::span<const NodeId> cone, const Point& point) {
  for (const NodeId id : cone) {
    const Node& node = circuit_[id];
    const auto [a, b, c] = node.operands;
    values_[id] = node.op == Op::input ? point[node.index] : apply(circuit_, node, values_[a], values_[b], values_[c]);
    VGPU_INVARIANT(node.range.contains(values_[id]));
    VGPU_INVARIANT(values_[id] == 0 || values_[id].trailing_zeros() >= node.low_zeros);
  }
}

BigInt ReferenceEvaluator::value_at(NodeId root, const Point& point) {
  evaluate(circuit_.cone({&root, 1}), point);
  return values_[root];
}

}  // namespace vgpu
