#include "front_ends/netlist/clocking.h"

#include <algorithm>

#include "support/errors.h"

namespace vgpu {
namespace {

bool is_on_low_phase(const Register& reg, const Signal& clock) { return (clock.node != 0) != reg.is_falling; }

}  // namespace

ClockingCheck::ClockingCheck(Propagation& bits, const NetIndex& names)
    : bits_(bits), names_(names), is_flip_flop_(bits.bit_count()), is_unsteady_(bits.bit_count()) {
  for (const Register& reg : bits.gates().registers) {
    for (const Bit bit : reg.output) is_flip_flop_[bit] = !reg.is_latch;
  }
}

// An asynchronous pin acts in two cycles at once, which no lag can say.
void ClockingCheck::check_steady_state() {
  for (const Register& reg : bits_.gates().registers) {
    check_controls(reg);
    if (bits_.stream() == nullptr) continue;
    if (!reg.clock.empty()) check_clock(reg);
    const auto are_constant = [&](const Bits& pins) {
      return std::ranges::all_of(pins, [&](Bit pin) { return bits_.is_known_constant(pin); });
    };
    const bool loads = !reg.async_load.empty() && bits_[reg.async_load[0]] != bits_[zero_bit];
    if (!are_constant(reg.async_load) || !are_constant(reg.set) || !are_constant(reg.clear) ||
        (loads && !are_constant(reg.async_value)))
      throw InputError("{} has an asynchronous reset or load that is not held constant; run the design with `cycles`",
                       reg.cell->describe());
  }
}

std::vector<const Register*> ClockingCheck::check_cycle(size_t cycle, const Signals& before) {
  std::tie(cycle_, before_) = std::pair(cycle, &before);
  levels_ = {};
  for (const Register& reg : bits_.gates().registers) {
    check_controls(reg);
    if (!reg.clock.empty()) check_clock(reg);
  }
  std::vector<const Register*> within;
  for (const Register& reg : bits_.gates().registers) {
    if (reg.clock.empty()) continue;
    if (has_both_edges()) check_ungated(reg);
    const Signal& clock = bits_[reg.clock[0]];
    if (has_both_edges() && clock.is_clock() ? is_on_low_phase(reg, clock) : !before.empty() && has_late_edge(reg))
      within.push_back(&reg);
  }
  return within;
}

// An enable might change at either edge, which the levels of the two halves do not allow for.
void ClockingCheck::check_ungated(const Register& reg) const {
  Bit pin = reg.clock[0];
  const auto passes_on = [](const Gate* gate) {
    return gate != nullptr && (gate->kind == Gate::Kind::copy || gate->kind == Gate::Kind::invert);
  };
  for (size_t steps = 0; steps < bits_.bit_count() && passes_on(bits_.driver(pin)); ++steps)
    pin = bits_.driver(pin)->inputs[0][bits_.position_of(pin)];
  if (reg.is_latch ? !bits_[reg.clock[0]].is_clock() : bits_.driver(pin) == nullptr) return;
  throw InputError(
      "{} and {} work on opposite edges of the clock, which is modelled only if no clock is gated or opens a latch, as "
      "that of {} is",
      first_on_phase_[0][0]->cell->describe(), first_on_phase_[0][1]->cell->describe(), reg.cell->describe());
}

void ClockingCheck::check_controls(const Register& reg) const {
  const auto may_be_active = [&](Bit pin) { return bits_[pin] != bits_[zero_bit]; };
  for (size_t i = 0; i < reg.set.size() && reg.cell->is_in_library(); ++i) {
    if (may_be_active(reg.set[i]) && may_be_active(reg.clear[i]))
      throw InputError("{} may be cleared and preset at once, and libraries differ on what it then holds",
                       reg.cell->describe());
  }
  if (before_ == nullptr) return;  // With held inputs such a register reads as a clock, and is skipped or refused.
  for (const Bits* pins : {&reg.async_load, &reg.set, &reg.clear}) {
    if (std::ranges::any_of(*pins, [&](Bit pin) { return bits_[pin].is_clock(); }))
      throw InputError("{} is reset or loaded by a clock, or by an input that is not driven", reg.cell->describe());
  }
}

// A clock that is made from data, or a second edge, would need a finer time than cycles.
void ClockingCheck::check_clock(const Register& reg) {
  const Signal& clock = bits_[reg.clock[0]];
  const bool is_data = clock.kind == Signal::Kind::data && !reg.is_latch && !bits_.is_known_constant(reg.clock[0]);
  if (is_data || clock.kind == Signal::Kind::gated_clock) {
    throw InputError(
        "in cycle {}, {} is clocked by {}, which is driven, generated, or gated by a secret or a mask; leave the clock "
        "undriven",
        cycle_, reg.cell->describe(), names_.net_at(reg.clock));
  }
  if (clock.kind != Signal::Kind::clock) return;
  auto& firsts = first_on_phase_[reg.is_latch ? 1 : 0];
  firsts[is_on_low_phase(reg, clock) ? 1 : 0] = &reg;
  if (firsts[0] != nullptr && firsts[1] != nullptr && (reg.is_latch || bits_.stream() != nullptr)) {
    throw InputError("{} and {} work on opposite {}", firsts[0]->cell->describe(), firsts[1]->cell->describe(),
                     reg.is_latch ? "levels of the clock, and only one is modelled"
                                  : "edges of the clock; run the design with `cycles`");
  }
  const auto has_data = [&](Bit bit) {
    return bits_[bit].kind == Signal::Kind::data && !bits_.words().is_constant(bits_[bit]);
  };
  if (reg.is_latch && std::ranges::any_of(reg.output, has_data))
    throw InputError("the clock opens {} for a secret or a mask, and such a latch is modelled only as a clock gate",
                     reg.cell->describe());
}

// Counts the ways by which a change reaches the bit in the first half, up to 2.
size_t ClockingCheck::changes_at(Bit bit, size_t depth) {
  if (level(bit, after_edge)) return 0;
  const Gate* gate = bit <= unknown_bit ? nullptr : bits_.driver(bit);
  if (gate == nullptr || is_flip_flop_[bit]) return is_unsteady_[bit] ? 2 : 1;
  size_t ways = gate->kind == Gate::Kind::opening || depth == 200 ? 2 : 0;
  for (const Bits& input : gate->inputs) {
    for (const Bit own : gate->is_bitwise() ? std::span(input).subspan(bits_.position_of(bit), 1) : input)
      ways += ways < 2 ? changes_at(own, depth + 1) : 0;
  }
  return ways;
}

bool ClockingCheck::has_late_edge(const Register& reg) {
  const Bit pin = reg.clock[0];
  const Signal& earlier = (*before_)[pin];
  const bool has_clock = earlier.is_clock() || bits_[pin].is_clock();
  if (reg.is_latch && !has_clock) return false;
  const bool changes_once = has_clock && !reg.is_latch && changes_at(pin, 0) == 1;
  const std::array levels{settled(earlier, before_edge), level(pin, changes_once ? before_change : after_edge),
                          level(pin, changes_once ? after_change : after_edge), level(pin, before_edge)};
  const auto has_edge = [&](size_t from) {
    return levels[from] == reg.is_falling && levels[from + 1] == !reg.is_falling;
  };
  const bool is_known = levels[1] && levels[2] && levels[3];
  const bool is_one_pulse = levels[0] == reg.is_falling && levels[1] != levels[2] && levels[3] == reg.is_falling;
  if (is_known &&
      (reg.is_latch || (has_edge(0) == earlier.is_clock() && !has_edge(2) && (!changes_once || is_one_pulse)))) {
    if (changes_once && race_.empty()) {
      race_ = fmt::format(
          "in cycle {}, the enable of a clock gate without a latch changes while the gate passes the clock to {}. A "
          "short "
          "pulse is modelled as an edge, and a late edge as taking the data that has settled, but in hardware the two "
          "race; put a latch before the enable",
          cycle_, reg.cell->describe());
    }
    return has_edge(1);
  }
  throw InputError(
      "in cycle {}, {} is clocked by {}, which can have an edge that the clock does not have: it is driven or "
      "generated, "
      "or the enable of its gate can glitch while the gate is open to it; leave the clock undriven, and put a latch "
      "before "
      "an enable",
      cycle_, reg.cell->describe(), names_.net_at(reg.clock));
}

ClockingCheck::Level ClockingCheck::settled(const Signal& signal, Half half) const {
  const bool ends_on_falling_edge = first_on_phase_[0][1] != nullptr && !has_both_edges();
  if (signal.kind == Signal::Kind::clock) return ((half != before_edge) != ends_on_falling_edge) != (signal.node != 0);
  if (signal == bits_[zero_bit] || signal == bits_[one_bit]) return signal == bits_[one_bit];
  return std::nullopt;
}

ClockingCheck::Level ClockingCheck::level(Bit bit, Half half) {
  constexpr size_t deepest = 2000;
  const Gate* gate = bit <= unknown_bit ? nullptr : bits_.driver(bit);
  if (const Level steady = half >= before_change ? level(bit, after_edge) : std::nullopt) return steady;
  if (gate == nullptr || is_flip_flop_[bit]) {
    if (half == before_change) return settled((*before_)[bit], half);
    const bool changes = half == after_edge && (is_unsteady_[bit] || (*before_)[bit] != bits_[bit]);
    return changes ? std::nullopt : settled(bits_[bit], half);
  }
  // A bit in a loop is unknown while its level is sought.
  if (const auto [known, is_new] = levels_[half].try_emplace(bit); !is_new || depth_ == deepest) return known->second;
  ++depth_;
  const Level found = gate->is_bitwise() ? level_of_gate(*gate, bits_.position_of(bit), half)
                                         : level_of_word(*gate, bits_.position_of(bit), half);
  --depth_;
  return levels_[half][bit] = found;
}

ClockingCheck::Level ClockingCheck::level_of_gate(const Gate& gate, size_t position, Half half) {
  using enum Gate::Kind;
  const auto input = [&](size_t which) { return level(gate.inputs[which][position], half); };
  if (gate.kind == copy) return input(0);
  if (gate.kind == opening) return level_of_latch(gate, position, half);
  if (gate.kind == multiplex) return input(2) ? input(*input(2) ? 1 : 0) : std::nullopt;
  if (gate.kind == invert) return input(0) ? Level(!*input(0)) : std::nullopt;
  if (gate.kind != bit_and && gate.kind != bit_or && gate.kind != bit_xor) return std::nullopt;
  const bool dominant = gate.kind == bit_or;
  if (gate.kind != bit_xor && (input(0) == dominant || input(1) == dominant)) return dominant;
  if (!input(0) || !input(1)) return std::nullopt;
  return gate.kind == bit_xor ? *input(0) != *input(1) : !dominant;
}

// A latch changes when it opens, unless it holds its data already.
ClockingCheck::Level ClockingCheck::level_of_latch(const Gate& opening, size_t position, Half half) {
  const Bit enable = opening.inputs[1][position];
  const Gate& chooser = *bits_.driver(opening.inputs[2][position]);
  const Level held = settled(bits_[chooser.inputs[0][position]], half);
  const Level kept = settled(bits_[opening.output[position]], half);
  if (level(enable, half) == false) return half == after_edge ? held : kept;
  const Level data = level(opening.inputs[0][position], half);
  const Level earlier = half == before_edge && level(enable, after_edge) == true ? kept : held;
  return data == earlier ? data : std::nullopt;
}

ClockingCheck::Level ClockingCheck::level_of_word(const Gate& gate, size_t position, Half half) {
  std::vector<Signals> inputs;
  for (const Bits& bits : gate.inputs) {
    Signals& input = inputs.emplace_back();
    for (const Bit bit : bits) {
      const Level own = level(bit, half);
      if (!own) return std::nullopt;
      input.push_back(bits_.words().constant(*own));
    }
  }
  return settled(evaluate_word_gate(gate, inputs, bits_.words())[position], half);
}

}  // namespace vgpu
