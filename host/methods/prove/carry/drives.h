// What drives a design's ports in one cycle, as gates on the gadget's inputs.
//
// An input that only this cycle reads has no name here, so that cycles which differ only in such inputs have equal
// gates. An input that several cycles read is pinned: it keeps its name, and no normal form may change it, until the
// last of them.
#pragma once

#include <memory>
#include <unordered_map>

#include "circuit/sharings.h"
#include "front_ends/netlist/driven_port.h"
#include "methods/prove/logic/bit_question.h"

namespace vgpu::carry {

struct Variable {
  static constexpr InputId unpinned = ~InputId{0};

  Part part = Part::mask;
  InputId input = unpinned;
  u32 bit = 0;

  bool is_pinned() const { return input != unpinned; }
  u64 pin() const { return key_of_pair(input, bit); }
  bool operator==(const Variable&) const = default;
};

struct DriveGates {
  Logic logic;
  std::vector<Variable> variables;
  std::vector<u32> fresh;                  // by variable that is not pinned: its input's place among the cycle's own
  std::unordered_map<u32, Literal> ports;  // by signal
  std::vector<InputId> released;           // pinned for the last time, in ascending order

  u64 hash() const { return logic.hash(); }
  size_t bytes() const { return 64 * (logic.size() + ports.size()); }
  bool operator==(const DriveGates&) const = default;
};

// Follows a job whose shares are free, as if they were linked.
class Drives {
 public:
  struct Cycle {
    u32 number = 0;
    std::shared_ptr<const DriveGates> gates;
    std::vector<InputId> own_inputs;  // A random port's mask of cycle 0 stands for that of this cycle.
  };

  // All arguments must stay.
  Drives(const Job& job, const LinkedShares& links, const std::vector<DrivenPort>& ports);

  // Without gates if a mask's bits are not uniform one by one, as those of a mask mod q, or if the gates are too many.
  // Throws Stopped.
  Cycle in_cycle(u32 cycle, size_t most_gates);

 private:
  void find_uses(bool finds_last);
  Part part_of(InputId input) const;
  Cycle make(u32 cycle, std::span<const NodeId> values, size_t most_gates) const;

  const Job& job_;
  const LinkedShares& links_;
  const std::vector<DrivenPort>& ports_;
  std::vector<std::array<u32, 2>> uses_;  // by input: the first and the last cycle that read it
  std::multimap<u32, InputId> releases_;  // by cycle
  std::vector<NodeId> last_values_;
  Cycle last_;
};

}  // namespace vgpu::carry
