#include "methods/prove/carry/cycle_gates.h"

#include <algorithm>
#include <map>
#include <numeric>

#include "methods/prove/logic/node_gates.h"
#include "methods/prove/sharings/terms.h"

namespace vgpu::carry {
namespace {

// A gate as the sum of some stored bits and of a gate of the next state's logic.
struct Split {
  Sum stored;
  Literal rest = never;
};

class FormFinder {
 public:
  explicit FormFinder(CycleGates& gates) : gates_(gates), splits_(gates.logic.size()) {}

  void run() {
    std::vector<Literal> roots;
    for (const u32 signal : gates_.kept)
      roots.push_back(gates_.signals[signal] == no_literal ? never : gates_.signals[signal]);
    for (const GateId id : gates_.logic.cone(roots)) splits_[id] = split(gates_.logic[id]);
    for (const Literal root : roots) gates_.next.push_back(whole(root));
  }

 private:
  Literal variable_for(Operand operand) {
    gates_.next_operands.push_back(operand);
    return gates_.next_logic.variable();
  }

  Split split(const Logic::Gate& gate) {
    const auto [a, b] = gate.operands;
    if (gate.kind == Logic::Kind::conjunction) {
      const Literal left = whole(a);
      return {{}, gates_.next_logic.both(left, whole(b))};
    }
    if (gate.kind == Logic::Kind::parity) {
      const Split& left = splits_[gate_of(a)];
      const Split& right = splits_[gate_of(b)];
      return {sum_of(left.stored, right.stored), gates_.next_logic.differ(left.rest, right.rest)};
    }
    const Operand operand = gates_.operands[gate.variable()];
    return operand.is_state ? Split{{operand.index}} : Split{{}, variable_for(operand)};
  }

  Literal whole(Literal literal) {
    const Split& own = splits_[gate_of(literal)];
    Literal form = never;
    if (!own.stored.empty()) {
      const auto [entry, is_new] = forms_.try_emplace(own.stored);
      if (is_new) {
        entry->second = variable_for({true, static_cast<u32>(gates_.forms.size())});
        gates_.forms.push_back(own.stored);
      }
      form = entry->second;
    }
    return negated(gates_.next_logic.differ(form, own.rest), is_negated(literal));
  }

  CycleGates& gates_;
  std::vector<Split> splits_;
  std::map<Sum, Literal> forms_;
};

// A gate as a function of two others, with a bit of the table for each pair of their values.
struct OfTwo {
  std::array<GateId, 2> leaves{};
  u8 table = 0;
};

// Libraries and synthesis write an XOR with ANDs, which would hide the linear forms and the masks that renewal needs.
void find_parities(CycleGates& gates) {
  constexpr u8 of_first = 0b1010;
  constexpr u8 of_second = 0b1100;
  const Logic& source = gates.logic;
  Logic logic;
  std::vector<Literal> copies(source.size(), never);
  std::vector<OfTwo> functions(source.size());
  for (GateId id = 1; id < source.size(); ++id) {
    const Logic::Gate& gate = source[id];
    if (!gate.has_operands()) {
      copies[id] = logic.variable();
      continue;
    }
    const GateId a = gate_of(gate.operands[0]);
    const GateId b = gate_of(gate.operands[1]);
    OfTwo& own = functions[id];
    for (const std::array<GateId, 2>& leaves :
         {functions[b].leaves, functions[a].leaves, {std::min(a, b), std::max(a, b)}}) {
      const auto table_of = [&](Literal operand) -> std::optional<u8> {
        const GateId inner = gate_of(operand);
        if (inner != leaves[0] && inner != leaves[1] && (leaves[0] == 0 || functions[inner].leaves != leaves))
          return std::nullopt;
        return (inner == leaves[0]   ? of_first
                : inner == leaves[1] ? of_second
                                     : functions[inner].table) ^
               (is_negated(operand) ? 15 : 0);
      };
      const std::optional<u8> left = table_of(gate.operands[0]);
      const std::optional<u8> right = table_of(gate.operands[1]);
      if (!left || !right) continue;
      own = {leaves, static_cast<u8>(gate.kind == Logic::Kind::parity ? *left ^ *right : *left & *right)};
      break;
    }
    const bool is_negation = own.table == (of_first ^ of_second ^ 15);
    copies[id] = is_negation || own.table == (of_first ^ of_second)
                     ? negated(logic.differ(copies[own.leaves[0]], copies[own.leaves[1]]), is_negation)
                     : logic.like(gate, [&](GateId operand) { return copies[operand]; });
  }
  for (Literal& signal : gates.signals) {
    if (signal != no_literal) signal = copy_in(copies, signal);
  }
  gates.logic = std::move(logic);
}

}  // namespace

std::optional<CycleGates> gates_of_cycle(const Circuit& circuit, const std::vector<std::vector<Operand>>& operands,
                                         std::span<const std::optional<NodeBit>> signals, size_t most_gates) {
  std::vector<NodeId> roots;
  for (const std::optional<NodeBit>& signal : signals) {
    if (signal && (roots.empty() || roots.back() != signal->node)) roots.push_back(signal->node);
  }
  CycleGates gates;
  Arithmetic build(gates.logic);
  std::vector<BitWord> words(circuit.size());
  for (size_t count = 0; const NodeId id : circuit.cone(roots)) {
    if (++count % 256 == 0) throw_if_stopped();
    const Node& node = circuit[id];
    if (gates.logic.size() + most_gates_of_node(circuit, node) > most_gates) return std::nullopt;
    if (node.range.is_point()) {
      words[id] = build.constant(node.range.lo);
    } else if (node.op == Op::input) {
      std::vector<Literal> bits;
      for (const Operand& operand : operands[node.index]) {
        bits.push_back(gates.logic.variable());
        gates.operands.push_back(operand);
      }
      bits.push_back(never);
      words[id] = build.word(std::move(bits));
    } else {
      const auto [a, b, c] = node.operands;
      words[id] = gates_of_node(build, circuit, node, {words[a], words[b], words[c]});
    }
  }
  for (const std::optional<NodeBit>& signal : signals)
    gates.signals.push_back(!signal                             ? no_literal
                            : circuit.is_constant(signal->node) ? never
                                                                : words[signal->node][signal->index]);
  find_parities(gates);
  return gates;
}

void find_forms(CycleGates& gates, std::vector<u32> kept) {
  gates.kept = std::move(kept);
  FormFinder(gates).run();
}

std::optional<std::array<CycleGates, 2>> in_halves(const CycleGates& gates, const Forms& next) {
  const Logic& source = gates.next_logic;
  std::vector<Literal> read;
  for (const std::vector<u32>& form : next) {
    for (const u32 kept : form) read.push_back(gates.next[kept]);
  }
  CycleGates first;
  CycleGates second;
  std::vector<u32> depths(source.size());  // in products
  std::vector<Literal> copies(source.size(), never);
  for (const GateId id : source.cone(read)) {
    const Logic::Gate& gate = source[id];
    if (gate.has_operands())
      depths[id] = std::max(depths[gate_of(gate.operands[0])], depths[gate_of(gate.operands[1])]);
    if (gate.kind == Logic::Kind::conjunction) ++depths[id];
    if (gate.kind == Logic::Kind::parity || depths[id] > 1) {
      copies[id] = second.logic.like(gate, [&](GateId operand) { return copies[operand]; });
      continue;
    }
    second.operands.push_back({true, static_cast<u32>(first.next.size())});
    first.next.push_back(literal_of(id));
    copies[id] = second.logic.variable();
  }
  if (std::ranges::max(depths) < 2) return std::nullopt;
  std::tie(first.next_logic, first.next_operands) = std::tie(source, gates.next_operands);
  for (const std::vector<u32>& form : next) {
    Literal& sum = second.signals.emplace_back(never);
    for (const u32 kept : form) sum = second.logic.differ(sum, copy_in(copies, gates.next[kept]));
  }
  std::vector<u32> all(next.size());
  std::iota(all.begin(), all.end(), 0);
  find_forms(second, std::move(all));
  return std::array{std::move(first), std::move(second)};
}

u64 CycleGates::hash() const {
  u64 sum = logic.hash();
  for (const Literal signal : signals) sum = scrambled(sum + signal);
  return sum;
}

size_t CycleGates::bytes() const { return 64 * (logic.size() + next_logic.size() + forms.size()) + 4 * signals.size(); }

bool CycleGates::operator==(const CycleGates& other) const {
  return logic == other.logic && operands == other.operands && signals == other.signals;
}

}  // namespace vgpu::carry
