// Each bit's signal in each cycle, or once the design has settled with its inputs held.
//
// Cycles are unrolled when they are asked for. Whoever reads the timeline sees a horizon, as if the design ran for only
// that many cycles, and what holds in all of them is known without a pass over them. A cycle is kept as stretches of
// bits, so a word costs as much as one bit. Later cycles may be foreseen (stepper.h): only their events are then known.
#pragma once

#include <functional>

#include "front_ends/netlist/cycle_runner.h"
#include "front_ends/netlist/driven_port.h"

namespace vgpu {

constexpr size_t max_cycles = 10'000'000;
constexpr size_t max_lag = 10'000;  // of an operand in a stream

class Timeline {
 public:
  // What a bit's signal may be in some cycle.
  enum class Event : u8 {
    change,  // another than at first
    clock,
    unknown,   // x at every point
    data,      // no constant
    not_plain  // a clock, or x at some point
  };

  // By bit, a flag for each event that may happen after the horizon. A change is then one from the horizon's last
  // cycle.
  using LaterEvents = std::vector<u8>;

  // With 0 cycles the inputs are held, and that one state is cycle 0. So it is in a stream, whose signals have lags.
  // Throws InputError.
  Timeline(Netlist& netlist, Circuit& circuit, const NetIndex& names, size_t cycles, Stream* stream = nullptr);

  bool is_held() const { return is_held_; }
  size_t length() const { return length_; }  // of the whole run
  size_t unrolled() const { return stretches_.size(); }
  size_t cycles() const { return horizon_; }

  // An input is driven in its cycles from the first on, and before any is unrolled. In a stream it is driven once,
  // and the cycle is its lag.
  void drive(const Bits& inputs, size_t cycle, NodeId value);

  size_t last_port() const { return last_port_; }  // that was driven

  // These two drive the last port's remaining cycles: with its last value, or with masks. `make_masks` must add those
  // of all cycles before the one that it is given.
  void hold_last_port();
  void randomise_last_port(std::function<void(u32 end_cycle)> make_masks);
  void add_mask(size_t port, NodeId mask);

  bool is_driven(Bit input, size_t cycle) const { return driven_cycles_[input] > (is_held_ ? 0 : cycle); }
  u32 lag_of(Bit input) const { return driven_cycles_[input] - 1; }
  void mark_unsteady(Bit input) { runner_.mark_unsteady(input); }

  const std::vector<DrivenPort>& ports() const { return ports_; }

  // Makes that the horizon. Inputs that are not driven are clocks. Over cycles it throws InputError if a bit stays
  // pending, or a register has no plain clock. It throws Stopped too, and the horizon then stays as it was.
  void reach(size_t cycles, LaterEvents later = {});
  const LaterEvents& later_events() const { return later_; }

  const std::string& race() const { return runner_.race(); }

  bool has_both_edges() const { return runner_.has_both_edges(); }
  bool has_early_state(size_t cycle) const { return early_.contains(cycle); }
  bool has_early_states() const { return !early_.empty(); }

  Signal at(Bit bit, When when) const;
  Signals signals_in(When when) const;

  bool is_constant(Bit bit, size_t cycle) const {
    const Signal signal = at(bit, cycle);
    return signal == bits_[zero_bit] || signal == bits_[one_bit];
  }

  bool within_horizon(Bit bit, Event event) const { return first_cycles_[bit][static_cast<u8>(event)] < horizon_; }
  bool later(Bit bit, Event event) const { return !later_.empty() && (later_[bit] >> static_cast<u8>(event) & 1) != 0; }
  bool ever(Bit bit, Event event) const { return within_horizon(bit, event) || later(bit, event); }

  // Its value, if that is one known constant in every cycle.
  std::optional<bool> fixed_value(Bit bit) const;

  // The gates, and the signals of the cycle that was unrolled last.
  Propagation& bits() { return bits_; }
  const Propagation& bits() const { return bits_; }

  [[noreturn]] void fail_on_pending(const std::string& description, Bit bit) const;

 private:
  // Bits up to the next stretch's first. They have the head's signal, or the bits of its node that follow it.
  struct Stretch {
    Bit first;
    u32 step;
    Signal head;

    Signal at(Bit bit) const {
      return {head.kind, head.node, head.index + step * (bit - first), head.unknown, head.lag};
    }
  };

  CycleRunner::Inputs inputs_in(size_t cycle);
  void run_cycle(size_t cycle);
  void keep_cycle(size_t cycle);
  std::vector<Stretch> keep_state(const Signals& signals, size_t cycle);
  const std::vector<Stretch>& stretches_of(When when) const;

  const NetIndex& names_;
  bool is_held_;
  CycleRunner runner_;
  Propagation& bits_ = runner_.bits();
  size_t length_;
  std::vector<DrivenPort> ports_;
  size_t last_port_ = 0;
  std::function<void(u32)> make_masks_;
  std::vector<u32> driven_cycles_;                // by bit
  std::vector<std::vector<Stretch>> stretches_;   // by cycle
  std::map<size_t, std::vector<Stretch>> early_;  // the same
  Signals previous_;
  std::vector<std::array<u32, 5>> first_cycles_;  // by bit and event
  size_t horizon_ = 0;
  LaterEvents later_;
};

}  // namespace vgpu
