// A circuit of words as gates, and the renewal graph of those: an XOR is uniform through either operand.
#pragma once

#include <functional>
#include <optional>
#include <unordered_map>

#include "circuit/circuit.h"
#include "methods/prove/logic/logic.h"
#include "methods/prove/renewal/graph.h"

namespace vgpu {

// In the graph of a Blasted, each gate is the vertex of its own number.
constexpr Vertex vertex_of(Literal literal) { return Vertex(gate_of(literal)); }

// One bit of an input's distance from its lowest value.
struct InputBit {
  InputId input = 0;
  u32 bit = 0;
  u32 column = 0;       // at which it first meets another word
  bool is_free = true;  // uniform, whatever the input's other bits are
};

struct InputTraits {
  bool is_mask = false;
  u32 first_column = 0;
};

class Blasted {
 public:
  // Gates give the right values wherever each input's `is_valid` is set.
  struct InputRange {
    BigInt size;
    Literal is_valid = always;
  };

  // Roots that would take the gates beyond `most_gates` are left out. Throws Stopped, and MachineError if
  // the gates differ from the reference evaluator at one of a few points.
  Blasted(const Circuit& circuit, std::span<const NodeId> roots, const std::function<InputTraits(InputId)>& traits,
          size_t most_gates);

  // The same roots on other gates, which have the source's variables and a copy of each of its gates. Throws
  // MachineError if a copy differs at one of some random points.
  Blasted(const Blasted& source, const Logic& gates, std::span<const Literal> copies);

  const Logic& logic() const { return logic_; }
  const RenewalGraph& graph() const { return graph_; }
  const InputBit& bit_of(GateId variable) const { return variables_[logic_[variable].variable()]; }
  // Whether the gate lies within a sum, a product or a quotient of words. Rewritten gates do not know that.
  bool is_arithmetic(GateId gate) const { return are_arithmetic_[gate]; }
  const InputRange& range_of(InputId input) const { return ranges_.at(input); }

  // A root in two's complement, lowest bit first and the sign last. Null if it was left out.
  const std::vector<Literal>* bits_of(NodeId root) const;

  // From now on each of `names` finds the bits of the root in its place, which has the same value.
  void rename(std::span<const NodeId> roots, std::span<const NodeId> names);

  // Those of all the bits that are not constant. Nothing if a root was left out.
  std::optional<std::vector<Vertex>> vertices_of(std::span<const NodeId> roots) const;

 private:
  class Builder;

  std::vector<Literal*> held_bits();
  void adopt(const Logic& raw, std::span<const InputBit> variables, const std::function<bool(u32)>& is_mask,
             const std::vector<bool>& are_arithmetic);
  std::vector<u64> valid_points() const;
  void audit(const Circuit& circuit) const;

  Logic logic_;
  RenewalGraph graph_;
  std::vector<InputBit> variables_;
  std::vector<bool> are_arithmetic_;
  std::vector<bool> are_masks_;  // by variable
  std::unordered_map<InputId, InputRange> ranges_;
  std::unordered_map<NodeId, std::vector<Literal>> roots_;
  std::vector<NodeId> order_;    // of the roots
  std::vector<InputId> inputs_;  // in the order in which they were met
};

}  // namespace vgpu
