#include "front_ends/netlist/cycle_runner.h"

#include <algorithm>

#include "support/errors.h"

namespace vgpu {

CycleRunner::CycleRunner(Gates gates, const Netlist& netlist, Circuit& circuit, const NetIndex& names, Stream* stream)
    : netlist_(netlist), bits_(std::move(gates), netlist, circuit, stream), clocking_(bits_, names) {
  for (const auto& [name, net] : netlist.nets) {
    if (net.is_input) ports_.insert(ports_.end(), net.bits.begin(), net.bits.end());
  }
}

void CycleRunner::set_inputs(const Inputs& inputs) {
  bits_.restart();
  for (const auto& [bit, signal] : inputs) bits_.set(bit, signal);
  for (const Bit port : ports_) bits_.set(port, {Signal::Kind::clock, {}, port});
}

void CycleRunner::settle_held(const Inputs& inputs) {
  set_inputs(inputs);
  bits_.run();
  clocking_.check_steady_state();
}

Signal CycleRunner::initial(const Register& reg, size_t position) {
  const auto declared = netlist_.initial_values.find(reg.output[position]);
  return bits_.words().constant(declared != netlist_.initial_values.end()
                                    ? declared->second
                                    : !reg.initial.empty() && reg.initial[position] == one_bit);
}

// Returns the flip-flops that have an edge within the cycle.
std::vector<const Register*> CycleRunner::settle(size_t cycle, const Inputs& inputs, const Signals& before) {
  set_inputs(inputs);
  for (const Register& reg : bits_.gates().registers) {
    for (size_t i = 0; i < reg.held.size(); ++i)
      bits_.set(reg.held[i], (cycle == 0 ? initial(reg, i) : before[reg.kept[i]]).stored());
  }
  bits_.run();
  return clocking_.check_cycle(cycle, before);
}

// The pins that make a register take a value at once, and so keep what an edge within the cycle has changed.
Signals CycleRunner::levels_of_controls() const {
  Signals signals;
  for (const Register& reg : bits_.gates().registers) {
    for (const Bits* pins : {&reg.clock, &reg.async_load, &reg.set, &reg.clear}) {
      for (const Bit pin : *pins) signals.push_back(bits_[pin]);
    }
  }
  return signals;
}

// A flip-flop that has had a late edge samples again at the end of the cycle, and one on the falling edge does not.
void CycleRunner::run(size_t cycle, const Inputs& inputs, const Signals& before) {
  early_.clear();
  const std::vector<const Register*> within = settle(cycle, inputs, before);
  if (within.empty() || std::ranges::count(bits_.signals(), Signal::Kind::pending, &Signal::kind) != 0) return;
  early_ = bits_.signals();
  Inputs with_taken = inputs;
  for (const Register* reg : within) {
    for (size_t i = 0; i < reg->held.size(); ++i) {
      const Signal taken = bits_[reg->next[i]].stored();
      with_taken.emplace_back(reg->held[i], taken);
      if (has_both_edges()) with_taken.emplace_back(reg->sampled[i], taken);
    }
  }
  const Signals controls = levels_of_controls();
  if (settle(cycle, with_taken, before) == within && levels_of_controls() == controls) return;
  throw InputError(
      "in cycle {}, {} has a {} clock edge, which then reaches a clock gate, a latch or an asynchronous pin{}", cycle,
      within[0]->cell->describe(), has_both_edges() ? "falling" : "late",
      has_both_edges() ? "" : "; put a latch before the enable");
}

}  // namespace vgpu
