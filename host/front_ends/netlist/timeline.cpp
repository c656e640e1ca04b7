#include "front_ends/netlist/timeline.h"

#include <algorithm>

#include "front_ends/netlist/one_cycle.h"
#include "front_ends/netlist/steady_state.h"
#include "support/errors.h"
#include "support/stopping.h"

namespace vgpu {

Timeline::Timeline(Netlist& netlist, Circuit& circuit, const NetIndex& names, size_t cycles, Stream* stream)
    : names_(names),
      is_held_(cycles == 0),
      runner_((is_held_ ? in_steady_state : in_one_cycle)(make_gates(netlist), netlist), netlist, circuit, names,
              stream),
      length_(std::max<size_t>(cycles, 1)),
      driven_cycles_(bits_.bit_count()),
      first_cycles_(bits_.bit_count()) {
  for (auto& firsts : first_cycles_) firsts.fill(~u32{0});
}

void Timeline::drive(const Bits& inputs, size_t cycle, NodeId value) {
  if (is_held_ || cycle == 0) ports_.push_back({inputs, {{0, value}}});
  // A function in a drive's value may have driven further ports since that drive's last cycle.
  for (last_port_ = ports_.size() - 1; ports_[last_port_].bits != inputs;) --last_port_;
  std::vector<DrivenPort::Change>& changes = ports_[last_port_].changes;
  if (changes.back().value != value) changes.push_back({static_cast<u32>(cycle), value});
  for (const Bit input : inputs) driven_cycles_[input] = cycle + 1;
}

void Timeline::hold_last_port() {
  for (const Bit input : ports_[last_port_].bits) driven_cycles_[input] = length_;
}

void Timeline::randomise_last_port(std::function<void(u32)> make_masks) {
  hold_last_port();
  ports_[last_port_].is_random = true;
  make_masks_ = std::move(make_masks);
}

void Timeline::add_mask(size_t port, NodeId mask) {
  std::vector<DrivenPort::Change>& changes = ports_[port].changes;
  changes.push_back({changes.back().cycle + 1, mask});
}

void Timeline::reach(size_t cycles, LaterEvents later) {
  for (size_t cycle = unrolled(); cycle < cycles; ++cycle) {
    throw_if_stopped();
    is_held_ ? runner_.settle_held(inputs_in(cycle)) : run_cycle(cycle);
    keep_cycle(cycle);
  }
  horizon_ = cycles;
  later_ = std::move(later);
}

CycleRunner::Inputs Timeline::inputs_in(size_t cycle) {
  CycleRunner::Inputs inputs;
  if (make_masks_) make_masks_(cycle + 1);
  for (const DrivenPort& port : ports_) {
    const Signals signals = bits_.words().split({port.value_in(cycle), bits_.words().zero}, port.bits.size());
    for (size_t i = 0; i < signals.size(); ++i)
      inputs.emplace_back(port.bits[i], bits_.delayed(signals[i], lag_of(port.bits[i])));
  }
  return inputs;
}

void Timeline::keep_cycle(size_t cycle) {
  if (!runner_.early().empty()) early_[cycle] = keep_state(runner_.early(), cycle);
  stretches_.push_back(keep_state(bits_.signals(), cycle));
}

std::vector<Timeline::Stretch> Timeline::keep_state(const Signals& signals, size_t cycle) {
  std::vector<Stretch> stretches;
  const Words& words = bits_.words();
  for (Bit bit = 0; bit < bits_.bit_count(); ++bit) {
    const Signal& signal = signals[bit];
    if (bit != 0 && stretches.back().first + 1 == bit) stretches.back().step = signal == stretches.back().head ? 0 : 1;
    if (bit == 0 || stretches.back().at(bit) != signal) stretches.push_back({bit, 0, signal});
    if (!previous_.empty() && signal == previous_[bit]) continue;
    const bool is_data = signal.kind == Signal::Kind::data;
    const bool happens[] = {!previous_.empty(), signal.is_clock(), is_data && signal.unknown == words.one,
                            is_data && !words.is_constant(signal), !is_data || signal.unknown != words.zero};
    for (size_t event = 0; u32 & first : first_cycles_[bit])
      first = happens[event++] ? std::min<u32>(first, cycle) : first;
  }
  stretches.shrink_to_fit();
  previous_ = signals;
  return stretches;
}

const std::vector<Timeline::Stretch>& Timeline::stretches_of(When when) const {
  return when.is_early ? early_.at(when.cycle) : stretches_.at(when.cycle);
}

Signal Timeline::at(Bit bit, When when) const {
  if ((when.cycle + size_t{1} == unrolled() && !when.is_early) ||
      first_cycles_[bit][static_cast<u8>(Event::change)] >= unrolled())
    return previous_[bit];
  return std::prev(std::ranges::upper_bound(stretches_of(when), bit, {}, &Stretch::first))->at(bit);
}

Signals Timeline::signals_in(When when) const {
  Signals signals(bits_.bit_count());
  const std::vector<Stretch>& stretches = stretches_of(when);
  for (size_t next = 0, bit = 0; bit < signals.size(); ++bit) {
    next += next < stretches.size() && stretches[next].first == bit ? 1 : 0;
    signals[bit] = stretches[next - 1].at(bit);
  }
  return signals;
}

void Timeline::run_cycle(size_t cycle) {
  runner_.run(cycle, inputs_in(cycle), previous_);
  const auto pending = std::ranges::find(bits_.signals(), Signal::Kind::pending, &Signal::kind);
  if (pending != bits_.signals().end())
    fail_on_pending(fmt::format("in cycle {}, {}", cycle, names_.name()), pending - bits_.signals().begin());
}

std::optional<bool> Timeline::fixed_value(Bit bit) const {
  return !ever(bit, Event::change) && is_constant(bit, 0) ? std::optional(at(bit, 0) == bits_[one_bit]) : std::nullopt;
}

void Timeline::fail_on_pending(const std::string& description, Bit bit) const {
  using Cause = Propagation::Blockage::Kind;
  const Propagation::Blockage blockage = bits_.blockage_of(bit);
  const std::string cell = blockage.cell != nullptr ? blockage.cell->describe() : "a port";
  const std::string place = names_.net_at(blockage.bits);
  if (!is_held_) throw InputError("{} has a loop with no register in it, through {} and {}", description, place, cell);
  throw InputError(
      "{} {}: {}", description, bits_.stream() != nullptr ? "is not part of a pipeline" : "has no steady state",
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
