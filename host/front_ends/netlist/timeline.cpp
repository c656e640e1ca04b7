#include "front_ends/netlist/timeline.h"

#include <algorithm>

#include "front_ends/netlist/one_cycle.h"
#include "front_ends/netlist/steady_state.h"
#include "support/errors.h"
#include "support/text.h"

namespace vgpu {

Timeline::Timeline(Netlist& netlist, Circuit& circuit, const NetIndex& names, size_t cycles)
    : netlist_(netlist),
      names_(names),
      is_held_(cycles == 0),
      bits_((is_held_ ? in_steady_state : in_one_cycle)(make_gates(netlist), netlist), netlist, circuit),
      clocking_(bits_, names),
      signals_(std::max<size_t>(cycles, 1)) {
  if (cycles * bits_.bit_count() > max_bit_cycles) {
    throw InputError("{} of {} are more than the limit of {} in all", counted(cycles, "cycle"),
                     counted(bits_.bit_count(), "bit"), with_commas(max_bit_cycles));
  }
  if (!is_held_) std::ranges::fill(signals_, Signals(bits_.bit_count()));
}

void Timeline::drive(Bit input, size_t cycle, const Signal& signal) {
  if (is_held_) return bits_.set(input, signal);
  signals_[cycle][input] = signal;
}

void Timeline::run(const Bits& unsteady_inputs) {
  for (const Bit input : unsteady_inputs) clocking_.mark_unsteady(input);
  Bits inputs;
  for (const auto& [name, net] : netlist_.nets) {
    if (net.is_input) inputs.insert(inputs.end(), net.bits.begin(), net.bits.end());
  }
  for (size_t cycle = 0; cycle < cycles(); ++cycle) {
    if (!is_held_) bits_.restart();
    for (const Bit bit : inputs) {
      const bool is_driven = at(bit, cycle).kind != Signal::Kind::pending;
      bits_.set(bit, is_driven ? at(bit, cycle) : Signal{Signal::Kind::clock, 0, bit});
    }
    is_held_ ? bits_.run() : run_cycle(cycle);
  }
  if (is_held_) clocking_.check_steady_state();
}

Signal Timeline::initial(const Register& reg, size_t position) {
  const auto declared = netlist_.initial_values.find(reg.output[position]);
  return bits_.words().constant(declared != netlist_.initial_values.end()
                                    ? declared->second
                                    : !reg.initial.empty() && reg.initial[position] == one_bit);
}

void Timeline::run_cycle(size_t cycle) {
  for (const Register& reg : bits_.gates().registers) {
    for (size_t i = 0; i < reg.held.size(); ++i) {
      const Signal held = cycle == 0 ? initial(reg, i) : at(reg.kept[i], cycle - 1);
      bits_.set(reg.held[i], held.stored());
    }
  }
  bits_.run();
  signals_[cycle] = bits_.signals();
  static const Signals none;
  clocking_.check_cycle(cycle, cycle == 0 ? none : signals_[cycle - 1]);
  const auto pending = std::ranges::find(signals_[cycle], Signal::Kind::pending, &Signal::kind);
  if (pending != signals_[cycle].end())
    fail_on_pending(fmt::format("in cycle {}, {}", cycle, names_.name()), pending - signals_[cycle].begin());
}

std::optional<bool> Timeline::fixed_value(Bit bit) const {
  for (size_t cycle = 0; cycle < cycles(); ++cycle) {
    if (at(bit, cycle) != bits_[bit]) return std::nullopt;
  }
  return bits_.is_known_constant(bit) ? std::optional(bits_[bit] == bits_[one_bit]) : std::nullopt;
}

void Timeline::fail_on_pending(const std::string& description, Bit bit) const {
  using Cause = Propagation::Blockage::Kind;
  const Propagation::Blockage blockage = bits_.blockage_of(bit);
  const std::string cell = blockage.cell != nullptr ? blockage.cell->describe() : "a port";
  const std::string place = names_.net_at(blockage.bits);
  if (!is_held_) throw InputError("{} has a loop with no register in it, through {} and {}", description, place, cell);
  throw InputError(
      "{} has no steady state: {}", description,
      blockage.kind == Cause::latch ? fmt::format("{} is held by a latch, {}", place, cell)
      : blockage.kind == Cause::clock
          ? fmt::format("{} is clocked by {}, which is driven, gated by data or generated; leave the clock undriven, "
                        "and hold its gates open",
                        cell, place)
          : fmt::format("a feedback loop remains through {} and {}; drive the enable or reset that opens it, run the "
                        "design with `cycles`, or choose nets before it with --probe",
                        place, cell));
}

}  // namespace vgpu
