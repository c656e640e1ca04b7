// Gives each bit its signal in one cycle, from the inputs and from the signals of the cycle before.
//
// A cycle settles twice if some flip-flops have an edge within it, and probes see both states.
#pragma once

#include "front_ends/netlist/clocking.h"

namespace vgpu {

class CycleRunner {
 public:
  // Inputs that are not among these are clocks.
  using Inputs = std::vector<std::pair<Bit, Signal>>;

  // The stream may be null. Throws InputError if a bit has two drivers.
  CycleRunner(Gates gates, const Netlist& netlist, Circuit& circuit, const NetIndex& names, Stream* stream = nullptr);
  CycleRunner(const CycleRunner&) = delete;

  void mark_unsteady(Bit input) { clocking_.mark_unsteady(input); }

  // These throw InputError if a register has no plain clock, and Stopped. Bits in a loop stay pending.
  void settle_held(const Inputs& inputs);
  // `before` is empty in cycle 0.
  void run(size_t cycle, const Inputs& inputs, const Signals& before);

  // The first of the last cycle's two states, or else empty.
  const Signals& early() const { return early_; }

  bool has_both_edges() const { return clocking_.has_both_edges(); }
  const std::string& race() const { return clocking_.race(); }
  Propagation& bits() { return bits_; }
  const Propagation& bits() const { return bits_; }

 private:
  void set_inputs(const Inputs& inputs);
  std::vector<const Register*> settle(size_t cycle, const Inputs& inputs, const Signals& before);
  Signals levels_of_controls() const;
  Signal initial(const Register& reg, size_t position);

  const Netlist& netlist_;
  Propagation bits_;
  ClockingCheck clocking_;
  Bits ports_;
  Signals early_;
};

}  // namespace vgpu
