// A skipped bit gets no verdict, so a wrong skip could hide a leak. A clock, an unknown bit or state that never settles
// is therefore skipped only if no data reaches the bit. Loop variables have a rule of their own: a signed net of 32
// bits that is no port, can hold only constants, and is reached by no secret. A held design finds beforehand all bits
// that data reaches. Over cycles, each bit that might be skipped costs a walk back through its fan-in.
#include "front_ends/netlist/coverage.h"

#include <algorithm>
#include <set>

namespace vgpu {
namespace {

bool is_declared_as_integer(const Net& net) {
  return net.is_signed && net.bits.size() == 32 && !net.is_input && !net.is_output;
}

}  // namespace

// Yosys makes a register of an `integer` that a loop under an `if` counts with. Where a secret or a mask decides the
// condition, the register is a flag like any other.
bool HeldCoverage::is_loop_variable(const Net& net) const {
  return is_declared_as_integer(net) && std::ranges::all_of(net.bits, [&](Bit bit) { return is_idle_constant(bit); });
}

bool HeldCoverage::is_idle_constant(Bit bit) const {
  return bits_.was_pending(bit) && bits_.holds_only_constants(bit) && !has_hidden_[bit];
}

const char* HeldCoverage::reason_to_skip(Bit bit) const {
  if (has_data_[bit]) return nullptr;
  if (bits_[bit].is_clock()) return "clock";
  if (bits_[bit].kind == Signal::Kind::pending) return "state that no secret or mask reaches";
  return bits_.is_always_unknown(bit) ? "undriven or unknown" : nullptr;
}

// What feeds a loop variable is no hardware either.
bool HeldCoverage::skips_unnamed(Bit bit) {
  if (bits_[bit].kind == Signal::Kind::data) return bits_.is_always_unknown(bit) && !has_data_[bit];
  return !has_data_[bit] || is_idle_constant(bit);
}

std::vector<const char*> HeldCoverage::reasons_to_skip(const Net& net) {
  if (is_loop_variable(net)) return std::vector<const char*>(net.bits.size(), "loop variable");
  std::vector<const char*> reasons;
  bool is_clock_and_constants = std::ranges::any_of(net.bits, [&](Bit bit) { return bits_[bit].is_clock(); });
  for (const Bit bit : net.bits) {
    reasons.push_back(reason_to_skip(bit));
    is_clock_and_constants &= bit <= one_bit || (bits_[bit].is_clock() && reasons.back() != nullptr);
  }
  if (is_clock_and_constants) std::ranges::fill(reasons, "clock");
  return reasons;
}

bool CycleCoverage::is_reached_by_data(Bit bit) {
  bool has_data = false;
  fan_in_.walk_back({bit}, [&](Bit source) { return has_data |= timeline_.ever(source, Timeline::Event::data); });
  return has_data;
}

const char* CycleCoverage::reason_to_skip(Bit bit) {
  const char* reason = timeline_.ever(bit, Timeline::Event::clock)     ? "clock"
                       : timeline_.ever(bit, Timeline::Event::unknown) ? "undriven or unknown"
                                                                       : nullptr;
  return reason == nullptr || is_reached_by_data(bit) ? nullptr : reason;
}

bool CycleCoverage::skips_unnamed(Bit bit) { return reason_to_skip(bit) != nullptr; }

// Whether the bit is a literal, or a register that is only loaded with literals and that nothing else reads.
bool CycleCoverage::only_counts(Bit bit) {
  if (bit <= one_bit) return true;
  using enum Gate::Kind;
  const Propagation& bits = timeline_.bits();
  std::set<Bit> loop;
  for (Bits open{bit}; !open.empty();) {
    const Bit next = open.back();
    open.pop_back();
    if (next <= unknown_bit || !loop.insert(next).second) continue;
    const Gate* gate = bits.driver(next);
    if (gate == nullptr && !fan_in_.kept_for(next)) return false;
    if (gate == nullptr) {
      open.push_back(*fan_in_.kept_for(next));
      continue;
    }
    const bool passes = gate->kind == copy || gate->kind == multiplex || gate->kind == sample || gate->kind == opening;
    if (!passes || gate->cell == nullptr) return false;
    for (size_t which = 0; which < gate->inputs.size(); ++which) {
      if (which != (gate->kind == multiplex ? 2 : 1)) open.push_back(gate->inputs[which][bits.position_of(next)]);
    }
  }
  return !is_reached_by_data(bit) && std::ranges::all_of(bits.readers(bit), [&](u32 reader) {
    return std::ranges::any_of(bits.gates().gates[reader].output, [&](Bit output) { return loop.contains(output); });
  });
}

std::vector<const char*> CycleCoverage::reasons_to_skip(const Net& net) {
  if (is_declared_as_integer(net) && std::ranges::all_of(net.bits, [&](Bit bit) { return only_counts(bit); }))
    return std::vector<const char*>(net.bits.size(), "loop variable");
  std::vector<const char*> reasons;
  for (const Bit bit : net.bits) reasons.push_back(reason_to_skip(bit));
  return reasons;
}

}  // namespace vgpu
