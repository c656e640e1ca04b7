// The one intermediate form: a DAG of operations on mathematical integers, with a proven range on each node.
#pragma once

#include <array>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "support/big_int.h"
#include "support/block_vector.h"
#include "support/id.h"

namespace vgpu {

using NodeId = Id<struct NodeTag>;
using InputId = u32;
using Table = std::vector<u128>;

// The values lo to hi, both included.
struct Range {
  BigInt lo;
  BigInt hi;

  BigInt size() const { return hi - lo + 1; }
  bool is_point() const { return lo == hi; }
  bool contains(const BigInt& value) const { return lo <= value && value <= hi; }
  bool contains(const Range& other) const { return lo <= other.lo && other.hi <= hi; }
  bool fits_unsigned(u64 bits) const { return lo >= 0 && hi.bit_length() <= bits; }
  bool fits_signed(u64 bits) const { return signed_bits() <= bits; }
  bool fits(u64 bits) const { return fits_unsigned(bits) || fits_signed(bits); }
  u64 signed_bits() const;
  bool operator==(const Range&) const = default;
};

// State files store these numbers: add at the end only.
enum class Op : u8 {
  constant,
  input,
  add,
  subtract,
  multiply,
  divide,       // rounds down; whoever builds it keeps the divisor from zero
  modulo,       // takes the sign of the divisor
  shift_left,   // by a non-negative amount
  shift_right,  // by a non-negative amount
  bit_and,
  bit_or,
  bit_xor,
  less,
  equal,
  min,
  max,
  select,    // the second operand if the first is not zero, else the third
  popcount,  // of a non-negative value
  lookup,    // table[operand], for an operand inside the table
  rank,      // how many entries of a sorted table are below the operand, at most the last index
};

size_t operand_count(Op op);

struct Node {
  Op op = Op::constant;
  std::array<NodeId, 3> operands{};
  u32 index = 0;      // of the input or the table
  u32 low_zeros = 0;  // every value is a multiple of 2^low_zeros
  Range range;

  std::span<const NodeId> used_operands() const { return {operands.data(), operand_count(op)}; }
};

struct NodeBit {
  NodeId node;
  u32 index = 0;  // in two's complement

  bool operator==(const NodeBit&) const = default;
};

// Operands precede their users, and equal nodes are shared. Only operations on constants are folded, so a node reaches
// the inputs that its expression reaches as written.
class Circuit {
 public:
  NodeId constant(const BigInt& value);
  NodeId input(InputId id, const Range& range);
  NodeId make(Op op, NodeId a, NodeId b = {}, NodeId c = {});
  NodeId from_table(Op op, const std::shared_ptr<const Table>& table, NodeId operand);

  // Removes the last nodes, down to that size, for as long as they are constants. Nothing may still refer to them.
  void forget_constants(size_t size);

  // An equal table that is in use already, so that equal look-ups are one node.
  std::shared_ptr<const Table> shared_table(Table table) const;

  NodeId is_zero(NodeId a) { return make(Op::equal, a, constant(0)); }
  NodeId is_nonzero(NodeId a) { return Range{0, 1}.contains(range(a)) ? a : is_zero(is_zero(a)); }
  NodeId is_outside(NodeId a, const Range& allowed);

  const Node& operator[](NodeId id) const { return nodes_[id]; }
  const Range& range(NodeId id) const { return nodes_[id].range; }
  bool is_constant(NodeId id) const { return nodes_[id].op == Op::constant; }
  bool is_constant(NodeId id, const BigInt& number) const { return is_constant(id) && value(id) == number; }
  BigInt value(NodeId constant_id) const { return range(constant_id).lo; }
  // The constant k, if the node is `x op k`.
  std::optional<BigInt> constant_operand(NodeId id, Op op) const {
    const Node& node = nodes_[id];
    return node.op == op && is_constant(node.operands[1]) ? std::optional(value(node.operands[1])) : std::nullopt;
  }
  // Whether the node is a quotient or a remainder by a constant power of two, and so some bits of its operand.
  bool is_cut(NodeId id) const {
    const Op op = nodes_[id].op;
    return (op == Op::divide || op == Op::modulo) && constant_operand(id, op).value_or(0).is_power_of_two();
  }
  const std::shared_ptr<const Table>& table(const Node& node) const { return tables_[node.index]; }
  size_t size() const { return nodes_.size(); }

  // All nodes that the roots reach, in ascending order. Empty if they are more than `limit`.
  std::vector<NodeId> cone(std::span<const NodeId> roots, size_t limit = ~size_t{0}) const;

 private:
  // A place in the table of known nodes. The hash spares most comparisons a look at the node.
  struct Slot {
    NodeId id = NodeId(~u32{0});
    u32 hash = 0;

    bool is_free() const { return id == NodeId(~u32{0}); }
  };

  NodeId add(Node node);
  void make_room();

  BlockVector<Node> nodes_;  // references to nodes and ranges outlive further additions
  std::vector<std::shared_ptr<const Table>> tables_;
  std::unordered_map<BigInt, NodeId, BigIntHash> constants_;
  std::vector<Slot> known_;  // all but the constants, by open addressing
};

}  // namespace vgpu
