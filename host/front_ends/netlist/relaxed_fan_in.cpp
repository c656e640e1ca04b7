#include "front_ends/netlist/relaxed_fan_in.h"

#include <algorithm>
#include <unordered_set>

#include "support/stopping.h"

namespace vgpu {

void RelaxedFanIn::move_to(When when) {
  when_ = when;
  marks_ = &all_marks_[{when.cycle, when.is_early}];
  if (marks_->empty()) draw_memory(timeline_.bits().bit_count());
  marks_->resize(timeline_.bits().bit_count());
}

// Of a bit that has its mark.
bool RelaxedFanIn::is(Bit bit, bool value) const {
  const bool is_still = bit <= unknown_bit || fan_in_.fixed(bit) || (*marks_)[bit] == steady;
  return is_still && timeline_.at(bit, when_) == timeline_.bits()[value ? one_bit : zero_bit];
}

bool RelaxedFanIn::is_steady_source(Bit bit) {
  const bool follows_early = !when_.is_early && timeline_.has_early_state(when_.cycle);
  if (!follows_early && when_.cycle == 0) return false;
  const Signal now = timeline_.at(bit, when_);
  return (now == timeline_.bits()[zero_bit] || now == timeline_.bits()[one_bit]) &&
         now == timeline_.at(bit, follows_early ? When(when_.cycle, true) : When(when_.cycle - 1)) &&
         !fan_in_.is_unsteady(bit) && fan_in_.passed_through(bit, when_.cycle).empty();
}

bool RelaxedFanIn::is_decided(Bit bit) const {
  const Gate& gate = *timeline_.bits().driver(bit);
  const size_t position = timeline_.bits().position_of(bit);
  if (gate.kind == Gate::Kind::bit_and || gate.kind == Gate::Kind::bit_or) {
    const bool dominant = gate.kind == Gate::Kind::bit_or;
    return is(gate.inputs[0][position], dominant) || is(gate.inputs[1][position], dominant);
  }
  if (gate.kind != Gate::Kind::word) return false;
  const auto has = [&](bool value) {
    return std::ranges::any_of(gate.inputs[0], [&](Bit own) { return is(own, value); });
  };
  const std::string& type = gate.operation;
  if (type == "$reduce_and") return has(false);
  if (type == "$reduce_or" || type == "$reduce_bool" || type == "$logic_not") return has(true);
  for (size_t i = 0; (type == "$eq" || type == "$ne") && i < std::min(gate.inputs[0].size(), gate.inputs[1].size());
       ++i) {
    const Bit a = gate.inputs[0][i];
    const Bit b = gate.inputs[1][i];
    if ((is(a, false) && is(b, true)) || (is(a, true) && is(b, false))) return true;
  }
  return false;
}

// The bit's inputs have their marks.
Bits RelaxedFanIn::live_inputs(Bit bit) {
  const Gate& gate = *timeline_.bits().driver(bit);
  const size_t position = timeline_.bits().position_of(bit);
  for (const bool select : {false, true}) {
    if (gate.kind == Gate::Kind::multiplex && is(gate.inputs[2][position], select))
      return {gate.inputs[select ? 1 : 0][position]};
  }
  return fan_in_.inputs_of(bit);
}

// A bit in a loop is not steady while its mark is sought.
bool RelaxedFanIn::is_steady(Bit root) {
  std::vector<Mark>& marks = *marks_;
  for (Bits path{root}; !path.empty();) {
    const Bit bit = path.back();
    if (marks[bit] == unknown && (bit <= unknown_bit || fan_in_.fixed(bit))) marks[bit] = steady;
    if (marks[bit] == unknown && fan_in_.is_source(bit)) marks[bit] = is_steady_source(bit) ? steady : moving;
    if (marks[bit] == unknown) {
      marks[bit] = begun;
      std::ranges::copy_if(fan_in_.inputs_of(bit), std::back_inserter(path),
                           [&](Bit input) { return marks[input] == unknown; });
      continue;
    }
    const auto is_still = [&](Bit input) { return input <= unknown_bit || marks[input] == steady; };
    if (marks[bit] == begun)
      marks[bit] = is_decided(bit) || std::ranges::all_of(live_inputs(bit), is_still) ? steady : moving;
    path.pop_back();
  }
  return marks[root] == steady;
}

Bits RelaxedFanIn::glitch_sources(Bit bit, When when) {
  move_to(when);
  const Bits& all = fan_in_.glitch_sources(bit);
  Bits sources;
  std::unordered_set<Bit> seen;
  for (Bits open{bit}; !open.empty();) {
    const Bit next = open.back();
    open.pop_back();
    if (!seen.insert(next).second || is_steady(next)) continue;
    if (!fan_in_.is_source(next)) std::ranges::copy(live_inputs(next), std::back_inserter(open));
    if (std::ranges::binary_search(all, next)) sources.push_back(next);
  }
  std::ranges::sort(sources);
  return sources;
}

}  // namespace vgpu
