// Finds why a bit has no steady value, and whether the bit can only be a constant all the same.
//
// Copies, multiplexers, flip-flops and latches only pass values on. So a walk back through their data inputs finds all
// that can be loaded into a register, and any other gate on the way ends the proof. The search for a register's one
// value gives up after about a thousand bits. The cause of a pending bit is found by following one pending input after
// another, up to a flip-flop without a clock, a latch that is not held open, or a bit that closes a loop.
#include <algorithm>
#include <set>

#include "front_ends/netlist/propagation.h"

namespace vgpu {
namespace {

// How many of a gate's inputs, from the first, the gate may pass on unchanged.
size_t passed_inputs(const Gate* gate) {
  using enum Gate::Kind;
  if (gate == nullptr) return 0;
  return gate->kind == multiplex ? 2 : gate->kind == copy || gate->kind == flip_flop || gate->kind == latch ? 1 : 0;
}

}  // namespace

// The bit holds itself, and all that could ever be loaded into the bit is one constant. The constant must be the bit's
// initial value, or else only held controls may load the constant: a flag that data sets to 1 is not 1 from the start.
std::optional<bool> Propagation::reset_value(Bit held) const {
  constexpr size_t largest_loop = 1000;
  std::set<bool> loaded;
  std::set<bool> initial;
  bool is_loaded_by_data = false;
  bool starts_unknown = false;
  std::set<std::pair<Bit, bool>> seen{{held, true}};  // and whether no constant select is in the way
  for (std::vector<std::pair<Bit, bool>> open{{held, true}}; !open.empty();) {
    const auto [bit, is_live] = open.back();
    open.pop_back();
    const Signal& signal = signals_[bit];
    if (signal == words_.unknown_signal() && !is_live) continue;
    if (signal.kind != Signal::Kind::pending) {
      if (signal != words_.constant(false) && signal != words_.constant(true)) return std::nullopt;
      loaded.insert(signal == words_.constant(true));
      is_loaded_by_data |= is_live;
      continue;
    }
    const Gate* gate = driver(bit);
    if (passed_inputs(gate) == 0 || seen.size() > largest_loop) return std::nullopt;
    if (const auto found = initial_values_.find(bit); found != initial_values_.end()) {
      initial.insert(found->second);
    } else {
      starts_unknown |= gate->kind == Gate::Kind::flip_flop || gate->kind == Gate::Kind::latch;
    }
    for (size_t which = 0; which < passed_inputs(gate); ++which) {
      const std::pair next(gate->inputs[which][positions_[bit]],
                           is_live && !is_deselected(*gate, which, positions_[bit]));
      if (seen.insert(next).second) open.push_back(next);
    }
  }
  loaded.merge(initial);
  if (loaded.size() != 1 || (is_loaded_by_data && starts_unknown) || !holds_only_constants(held)) return std::nullopt;
  return *loaded.begin();
}

Bits Propagation::pending_inputs(Bit bit) const {
  const Gate& gate = *driver(bit);
  Bits bits;
  for (size_t which = 0; which < gate.inputs.size(); ++which) {
    const Bits& input = gate.inputs[which];
    if (!gate.is_bitwise()) {
      bits.insert(bits.end(), input.begin(), input.end());
    } else if (!is_deselected(gate, which, positions_[bit])) {
      bits.push_back(input[positions_[bit]]);
    }
  }
  std::erase_if(bits, [&](Bit input) { return signals_[input].kind != Signal::Kind::pending; });
  return bits;
}

Propagation::Blockage Propagation::blockage_of(Bit pending) const {
  Bits path;
  for (std::set<Bit> seen; seen.insert(pending).second; pending = pending_inputs(pending).at(0)) {
    path.push_back(pending);
    const Gate& gate = *driver(pending);
    if ((gate.kind != Gate::Kind::flip_flop && gate.kind != Gate::Kind::latch) || gate.inputs.size() == 1) continue;
    const Bit control = gate.inputs[1][0];
    if (signals_[control].kind == Signal::Kind::clock) continue;
    if (gate.kind == Gate::Kind::flip_flop) return {Blockage::Kind::clock, {control}, gate.cell};
    if (signals_[control] != words_.constant(true))
      return {Blockage::Kind::latch, {path.rbegin(), path.rend()}, gate.cell};
  }
  Blockage loop{.bits = {std::ranges::find(path, pending), path.end()}};
  for (const Bit bit : loop.bits) {
    const Cell* cell = driver(bit)->cell;
    if (cell != nullptr && (loop.cell == nullptr || !cell->source.empty())) loop.cell = cell;
  }
  return loop;
}

bool Propagation::holds_only_constants(Bit bit) const {
  std::set<Bit> seen{bit};
  for (Bits open{bit}; !open.empty();) {
    const Bit next = open.back();
    open.pop_back();
    if (next <= unknown_bit) continue;
    if (passed_inputs(driver(next)) == 0) return false;
    for (size_t which = 0; which < passed_inputs(driver(next)); ++which) {
      const Bit source = driver(next)->inputs[which][positions_[next]];
      if (seen.insert(source).second) open.push_back(source);
    }
  }
  return true;
}

}  // namespace vgpu
