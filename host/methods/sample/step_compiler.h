// Turns the nodes that a survey looks at into steps on rows, one part after the other.
//
// A first walk finds the last part that reads each node. A part then makes gates only for the nodes that are new to it,
// and leaves in their slots only the bits that later parts read. For a design that runs, those are its registers.
// Inputs are never kept, since a trace's inputs can be drawn again.
#pragma once

#include <unordered_map>

#include "methods/sample/simulator.h"
#include "methods/sample/survey.h"

namespace vgpu {

// Each function may throw Stopped, after which the compiler is of no use.
class StepCompiler {
 public:
  explicit StepCompiler(const Survey& survey) : survey_(survey), last_parts_(survey.job().circuit.size()) {}

  // For every part in order, before any is compiled.
  void foresee(u32 part, std::span<const Observation> observations);

  // Gives the leg its steps, and returns the slot of each bit.
  std::vector<u32> compile(u32 part, std::span<const NodeBit> bits, Leg& leg);

 private:
  class Part;

  // A bit that a later part reads: a constant, or the row of a slot, which may be negated.
  struct KeptBit {
    std::optional<u32> slot;
    bool is_negated = false;
  };

  const Survey& survey_;
  std::vector<u32> last_parts_;  // by node, and from 1
  std::unordered_map<NodeId, std::vector<KeptBit>> kept_;
  std::vector<u32> keepers_;  // by slot
};

}  // namespace vgpu
