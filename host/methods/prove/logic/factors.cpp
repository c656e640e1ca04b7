#include "methods/prove/logic/factors.h"

#include <map>
#include <set>

#include "support/partition.h"

namespace vgpu {

std::vector<Literal> independent_factors(Logic& logic, Literal root) {
  std::vector<Literal> conjuncts;
  std::set<Literal> seen{always};
  for (std::vector<Literal> open{root}; !open.empty();) {
    const Literal literal = open.back();
    open.pop_back();
    if (!seen.insert(literal).second) continue;
    const Logic::Gate& gate = logic[gate_of(literal)];
    if (gate.kind == Logic::Kind::conjunction && !is_negated(literal)) {
      open.insert(open.end(), gate.operands.begin(), gate.operands.end());
    } else {
      conjuncts.push_back(literal);
    }
  }
  Partition partition(logic.size());
  for (const GateId id : logic.cone(conjuncts)) {
    if (!logic[id].has_operands()) continue;
    for (const Literal operand : logic[id].operands) partition.join(gate_of(operand), id);
  }
  std::map<GateId, Literal> by_leader;
  for (const Literal conjunct : conjuncts) {
    Literal& factor = by_leader.try_emplace(partition.leader_of(gate_of(conjunct)), always).first->second;
    factor = logic.both(factor, conjunct);
  }
  std::vector<Literal> factors;
  for (const auto& [leader, factor] : by_leader) factors.push_back(factor);
  return factors;
}

}  // namespace vgpu
