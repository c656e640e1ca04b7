// A set of nodes, and what is asked of it. Deductions and engines are given the same type, and no method knows whether
// a question came from a wire, a net, a set of probes or the gates that a rewrite has left.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "circuit/circuit.h"

namespace vgpu {

// How much is to be found out. Each goal keeps its tallies under ids of its own, since only the first has counts.
enum class Goal {
  figures,  // over all secrets; for a guard, its first violation
  verdict,  // whether a wire leaks or a guard is violated: one witness ends it
  search,   // the same on a spread of secrets, which can only find a witness
};

// It asks whether the joint distribution of the nodes, over the masks, changes with some inputs while the other inputs
// that are no masks keep any values.
struct Question {
  std::vector<NodeId> nodes;
  std::vector<InputId> asked;  // none: all secrets
  bool is_guard = false;       // it asks instead whether its one node is ever 1
  Goal goal = Goal::verdict;

  // Only a question whose tallies are kept needs the rest.
  std::string name;                // "probe 3" or "guard 0"
  std::vector<Range> declared;     // by node
  std::optional<size_t> stage;     // if it is that stage's wire
  std::vector<std::string> needs;  // the subjects of the guards whose failure makes it pointless

  BigInt range() const {
    BigInt size = 1;
    for (const Range& part : declared) size *= part.size();
    return size;
  }
};

}  // namespace vgpu
