// Each bit's signal in each cycle, or once the design has settled with its inputs held.
#pragma once

#include "front_ends/netlist/clocking.h"

namespace vgpu {

constexpr size_t max_cycles = 10'000;
constexpr size_t max_bit_cycles = 200'000'000;

class Timeline {
 public:
  // With 0 cycles the inputs are held, and that one state is cycle 0. Throws InputError.
  Timeline(Netlist& netlist, Circuit& circuit, const NetIndex& names, size_t cycles);

  bool is_held() const { return is_held_; }
  size_t cycles() const { return signals_.size(); }

  void drive(Bit input, size_t cycle, const Signal& signal);

  // Inputs that are not driven are clocks. Over cycles it throws InputError if a bit stays pending, or a register has
  // no plain clock.
  void run(const Bits& unsteady_inputs);

  const Signal& at(Bit bit, size_t cycle) const { return is_held_ ? bits_[bit] : signals_[cycle][bit]; }

  bool is_constant(Bit bit, size_t cycle) const {
    return at(bit, cycle) == bits_[zero_bit] || at(bit, cycle) == bits_[one_bit];
  }

  // Its value, if that is one known constant in every cycle.
  std::optional<bool> fixed_value(Bit bit) const;

  // The gates, and the last cycle's signals.
  Propagation& bits() { return bits_; }
  const Propagation& bits() const { return bits_; }

  [[noreturn]] void fail_on_pending(const std::string& description, Bit bit) const;

 private:
  void run_cycle(size_t cycle);
  Signal initial(const Register& reg, size_t position);

  const Netlist& netlist_;
  const NetIndex& names_;
  bool is_held_;
  Propagation bits_;
  ClockingCheck clocking_;
  std::vector<Signals> signals_;  // by cycle, unless it is held
};

}  // namespace vgpu
