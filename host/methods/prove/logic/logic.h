// A circuit of bits: ANDs and XORs, with negation on the edges. Operands precede their users, and equal gates are
// shared.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "support/flat_map.h"
#include "support/id.h"

namespace vgpu {

using GateId = u32;

// Twice a gate, and one more for its negation.
using Literal = Id<struct LiteralTag>;
constexpr Literal never{0};
constexpr Literal always{1};
constexpr Literal no_literal{FlatMap::absent};

constexpr GateId gate_of(Literal literal) { return literal >> 1; }
constexpr Literal literal_of(GateId gate) { return Literal(gate << 1); }
constexpr bool is_negated(Literal literal) { return (literal & 1) != 0; }
constexpr Literal negated(Literal literal, bool negates = true) { return Literal(literal ^ (negates ? 1 : 0)); }

// Given the copy of each gate of its circuit.
inline Literal copy_in(std::span<const Literal> copies, Literal literal) {
  return negated(copies[gate_of(literal)], is_negated(literal));
}

class Logic {
 public:
  enum class Kind : u8 { constant, variable, conjunction, parity };

  struct Gate {
    Kind kind = Kind::constant;
    std::array<Literal, 2> operands{};  // a variable's first is its number
    u32 depth = 0;

    bool has_operands() const { return kind >= Kind::conjunction; }
    u32 variable() const { return operands[0]; }
    bool operator==(const Gate&) const = default;
  };

  // Variables are numbered as they are made.
  Literal variable();
  Literal both(Literal a, Literal b);
  Literal differ(Literal a, Literal b);
  Literal either(Literal a, Literal b) { return negated(both(negated(a), negated(b))); }
  Literal choose(Literal condition, Literal if_set, Literal otherwise);

  // The operation of a gate of another circuit, given the copy of each of its operands' gates.
  template <class CopyOf>
  Literal like(const Gate& gate, const CopyOf& copy_of) {
    const auto [a, b] = gate.operands;
    const Literal left = negated(copy_of(gate_of(a)), is_negated(a));
    const Literal right = negated(copy_of(gate_of(b)), is_negated(b));
    return gate.kind == Kind::conjunction ? both(left, right) : differ(left, right);
  }

  const Gate& operator[](GateId id) const { return gates_[id]; }
  size_t size() const { return gates_.size(); }
  size_t variables() const { return variables_; }

  u64 hash() const;
  bool operator==(const Logic& other) const { return gates_ == other.gates_; }

  // The gates that the roots reach, in ascending order and without the constant.
  std::vector<GateId> cone(std::span<const Literal> roots) const;

  // Visits the gates of a cone that are not done, each after its operands and the deeper operand first. So a variable
  // comes just before its first user, and an adder comes column by column. `visit` must make its gate done.
  template <class IsDone, class IsLeaf, class Visit>
  void walk(GateId root, const IsDone& is_done, const IsLeaf& is_leaf, const Visit& visit) const {
    for (std::vector<GateId> path{root}; !path.empty();) {
      const GateId id = path.back();
      if (!is_done(id) && gates_[id].has_operands() && !is_leaf(id)) {
        const GateId a = gate_of(gates_[id].operands[0]);
        const GateId b = gate_of(gates_[id].operands[1]);
        const auto depth_of = [&](GateId operand) { return is_leaf(operand) ? 0 : gates_[operand].depth; };
        const GateId next = is_done(a) || (!is_done(b) && depth_of(b) > depth_of(a)) ? b : a;
        if (!is_done(next)) {
          path.push_back(next);
          continue;
        }
      }
      if (!is_done(id)) visit(id);
      path.pop_back();
    }
  }

  // Every gate at 64 points, given each variable at them.
  std::vector<u64> evaluate(std::span<const u64> variables) const;

 private:
  Literal add(Kind kind, Literal a, Literal b);

  std::vector<Gate> gates_ = std::vector<Gate>(1);
  FlatMap known_;
  u32 variables_ = 0;
};

inline u64 value_of(std::span<const u64> gates, Literal literal) {
  return is_negated(literal) ? ~gates[gate_of(literal)] : gates[gate_of(literal)];
}

}  // namespace vgpu
