#include "front_ends/netlist/fan_in.h"

#include <algorithm>
#include <utility>

#include "support/stopping.h"

namespace vgpu {

FanIn::FanIn(const Timeline& timeline, const Bits& unsteady_inputs)
    : timeline_(timeline),
      bits_(timeline.bits()),
      is_stored_(bits_.bit_count()),
      is_unsteady_(bits_.bit_count()),
      seen_in_(bits_.bit_count()) {
  for (Bit bit = 0; bit < bits_.bit_count(); ++bit) fixed_.push_back(timeline.fixed_value(bit));
  for (const Bit bit : unsteady_inputs) {
    is_unsteady_[bit] = true;
    fixed_[bit].reset();
  }
  for (const Register& reg : bits_.gates().registers) {
    for (const Bit bit : reg.is_latch ? reg.held : reg.output) is_stored_[bit] = bit > unknown_bit;
    for (size_t i = 0; i < reg.held.size(); ++i) kept_for_[reg.held[i]] = reg.kept[i];
    for (size_t i = 0; i < reg.output.size() && !reg.is_latch && (!reg.async_load.empty() || !reg.set.empty()); ++i) {
      if (reg.output[i] > unknown_bit && bits_.driver(reg.output[i]) != nullptr)
        asynchronous_[reg.output[i]] = {&reg, i};
    }
  }
  do {
    sources_.clear();
    unfix_what_can_glitch();
  } while (unfix_transparent_registers());
}

bool FanIn::unfix_transparent_registers() {
  bool has_news = false;
  for (const auto& entry : asynchronous_) {
    const Bit output = entry.first;
    for (size_t cycle = 0; cycle < timeline_.cycles() && fixed(output); ++cycle) {
      const auto has_data = [&](Bit source) {
        return !timeline_.is_constant(source, cycle) || is_unsteady_[source] || asynchronous_.contains(source);
      };
      const auto lets_data_pass = [&](Bit pin) { return std::ranges::any_of(glitch_sources(pin), has_data); };
      if (std::ranges::none_of(passed_through(output, cycle), lets_data_pass) && !may_be_flipped(output, cycle))
        continue;
      fixed_[output].reset();
      has_news = true;
    }
  }
  return has_news;
}

// A control that settles to inactive can still pulse, though only constants reach it.
bool FanIn::may_be_flipped(Bit output, size_t cycle) {
  const auto [reg, position] = asynchronous_.at(output);
  if (!reg->async_load.empty() && fixed(reg->async_value[position]) != fixed(output) &&
      !stays_inactive(reg->async_load[0], cycle))
    return true;
  return !reg->set.empty() && !stays_inactive((*fixed(output) ? reg->clear : reg->set)[position], cycle);
}

bool FanIn::stays_inactive(Bit control, size_t cycle) {
  if (timeline_.at(control, cycle) != bits_[zero_bit]) return false;
  return std::ranges::all_of(glitch_sources(control), [&](Bit source) {
    return timeline_.is_constant(source, cycle) && !is_unsteady_[source] && !asynchronous_.contains(source) &&
           (cycle == 0 || timeline_.at(source, cycle - 1) == timeline_.at(source, cycle));
  });
}

Bits FanIn::passed_through(Bit output, size_t cycle) {
  const auto found = asynchronous_.find(output);
  if (found == asynchronous_.end()) return {};
  const auto [reg, position] = found->second;
  Bits controls = reg->async_load;
  if (!reg->set.empty()) controls.insert(controls.end(), {reg->set[position], reg->clear[position]});
  std::erase_if(controls, [&](Bit control) { return stays_inactive(control, cycle); });
  if (controls.empty()) return {};
  Bits passed = controls;
  if (!reg->async_load.empty()) passed.push_back(reg->async_value[position]);
  // Where data decides a control, the output is a multiplexer's, and the stored value is one of its inputs.
  if (!std::ranges::all_of(controls, [&](Bit control) { return timeline_.is_constant(control, cycle); }))
    passed.push_back(timeline_.is_held() ? reg->next[position] : reg->held[position]);
  return passed;
}

Bits FanIn::asynchronous_outputs() const {
  Bits outputs;
  for (const auto& entry : asynchronous_) outputs.push_back(entry.first);
  return outputs;
}

std::optional<Bit> FanIn::kept_for(Bit held) const {
  const auto found = kept_for_.find(held);
  return found == kept_for_.end() ? std::nullopt : std::optional(found->second);
}

void FanIn::unfix_what_can_glitch() {
  std::vector<bool> is_begun(fixed_.size());
  const auto is_due = [&](Bit bit) { return fixed(bit) && !is_begun[bit] && !is_source(bit); };
  std::vector<std::pair<Bit, bool>> path;  // and whether its inputs are done
  for (Bit root = 0; root < fixed_.size(); ++root) {
    for (path.assign(1, {root, false}); !path.empty();) {
      const auto [bit, has_inputs] = path.back();
      path.pop_back();
      if (has_inputs) {
        const auto moves = [&](Bit input) { return !fixed(input) && !timeline_.at(input, 0).is_clock(); };
        if (std::ranges::any_of(inputs_of(bit), moves)) fixed_[bit].reset();
      } else if (is_due(bit)) {
        is_begun[bit] = true;
        path.emplace_back(bit, true);
        const Gate& gate = *bits_.driver(bit);
        for (const Bits& input : gate.inputs) {
          for (const Bit own : gate.is_bitwise() ? std::span(input).subspan(bits_.position_of(bit), 1) : input) {
            if (is_due(own)) path.emplace_back(own, false);
          }
        }
      }
    }
  }
}

Bits FanIn::inputs_of(Bit bit) {
  start_walk();
  push_inputs(bit);
  return std::exchange(open_, {});
}

void FanIn::start_walk() {
  if (++walk_ % 256 == 0) throw_if_stopped();
  if (!pushed_columns_.empty()) pushed_columns_ = {};
}

void FanIn::push(Bit bit) {
  if (bit > unknown_bit && std::exchange(seen_in_[bit], walk_) != walk_) open_.push_back(bit);
}

void FanIn::push_inputs(Bit bit) {
  const Gate* gate = bits_.driver(bit);
  if (const auto kept = gate == nullptr ? kept_for_.find(bit) : kept_for_.end(); kept != kept_for_.end())
    push(kept->second);
  if (gate == nullptr) return;
  const size_t position = bits_.position_of(bit);
  if (!gate->is_bitwise()) return push_word_inputs(*gate, position);
  const auto input = [&](size_t which) { return gate->inputs[which][position]; };
  for (size_t which = 0; which < gate->inputs.size(); ++which) {
    const bool is_cut = gate->kind == Gate::Kind::multiplex ? which < 2 && fixed(input(2)) == (which == 0)
                        : gate->kind == Gate::Kind::bit_and || gate->kind == Gate::Kind::bit_or
                            ? fixed(input(1 - which)) == (gate->kind == Gate::Kind::bit_or) &&
                                  (which == 0 || fixed(input(1)) != fixed(input(0)))
                            : false;
    if (!is_cut) push(input(which));
  }
}

std::optional<BigInt> FanIn::fixed_number(const Bits& bits) const {
  BigInt number;
  for (auto bit = bits.rbegin(); bit != bits.rend(); ++bit) {
    if (!fixed(*bit)) return std::nullopt;
    number = number * 2 + *fixed(*bit);
  }
  return number;
}

void FanIn::push_word_inputs(const Gate& gate, size_t position) {
  const std::string& type = gate.operation;
  const bool is_shift = type.find("sh") != std::string::npos;
  if (auto amount = is_shift ? fixed_number(gate.inputs[1]) : std::nullopt) {
    if (type.starts_with("$shift") && gate.b_is_signed && *amount != 0 && amount->bit_length() == gate.inputs[1].size())
      *amount -= BigInt::power_of_two(gate.inputs[1].size());
    const Bits& source = gate.inputs[0];
    const BigInt from = (type.ends_with("shl") ? -*amount : *amount) + position;
    const bool has_sign = gate.a_is_signed && !source.empty() && (type == "$sshr" || from < gate.output.size());
    if (from >= 0 && (from < source.size() || has_sign))
      push(source[std::min<BigInt>(from, source.size() - 1).to_u64()]);
    std::ranges::for_each(gate.inputs[1], [&](Bit bit) { push(bit); });
    return;
  }
  const bool ripples = type == "$add" || type == "$sub" || type == "$mul" || type == "$neg";
  const bool gives_one_bit = !ripples && !is_shift && gate.kind == Gate::Kind::word && !type.starts_with("$div") &&
                             !type.starts_with("$mod") && type != "$pow";
  size_t widest = 0;
  size_t together = 0;
  for (const Bits& input : gate.inputs) {
    const size_t width =
        input.rend() - std::find_if(input.rbegin(), input.rend(), [&](Bit bit) { return fixed(bit) != false; });
    std::tie(widest, together) = std::pair(std::max(widest, width), together + width);
  }
  // Bits that only pad the result have no gates behind them.
  const size_t result_width = gives_one_bit ? 1 : type == "$add" ? widest + 1 : type == "$mul" ? together : max_width;
  if (position >= result_width && fixed(gate.output[position])) return;
  size_t& pushed = pushed_columns_[&gate];
  const size_t end = ripples ? position + 1 : max_width;
  for (const Bits& input : gate.inputs) {
    for (size_t column = pushed; column < std::min(end, input.size()); ++column) push(input[column]);
  }
  pushed = std::max(pushed, end);
}

void FanIn::walk_back(const Bits& from, const std::function<bool(Bit)>& stops) {
  start_walk();
  std::ranges::for_each(from, [&](Bit bit) { push(bit); });
  while (!open_.empty()) {
    const Bit bit = open_.back();
    open_.pop_back();
    if (!stops(bit)) push_inputs(bit);
  }
}

const Bits& FanIn::glitch_sources(Bit bit) {
  if (const auto found = sources_.find(bit); found != sources_.end()) return found->second;
  Bits sources;
  walk_back({bit}, [&](Bit next) {
    if (!is_source(next)) return false;
    const Signal& signal = timeline_.at(next, 0);
    const bool is_undriven = !is_stored_[next] && signal == bits_[unknown_bit];
    if (!fixed(next) && !signal.is_clock() && !is_undriven) sources.push_back(next);
    return true;
  });
  std::ranges::sort(sources);
  return sources_[bit] = std::move(sources);
}

}  // namespace vgpu
