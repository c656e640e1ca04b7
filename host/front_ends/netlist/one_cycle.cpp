#include "front_ends/netlist/one_cycle.h"

#include "front_ends/netlist/gate_builder.h"

namespace vgpu {
namespace {

void add_one_cycle(Register& reg, GateBuilder& build) {
  const size_t width = reg.output.size();
  const auto overridden = [&](const Bits& value, const Bits& control, const Bits& other) {
    return control.empty() ? value : build.choose(control, other, value);
  };
  const auto after_resets = [&](Bits value) {
    value = overridden(value, reg.async_load, reg.async_value);
    value = overridden(value, reg.set, Bits(width, one_bit));
    return overridden(value, reg.clear, Bits(width, zero_bit));
  };
  reg.held = build.fresh(width);
  if (reg.is_latch) {
    const Bits chosen = build.choose(reg.clock, reg.data, reg.held);
    build.drive(reg.output,
                after_resets(build.bitwise(Gate::Kind::opening, {reg.data, Bits(width, reg.clock[0]), chosen})));
    reg.kept = reg.output;
    return;
  }
  // An asynchronous reset shows at once, and still holds at the edge that ends its cycle.
  build.drive(reg.output, after_resets(reg.held));
  Bits value = reg.data;
  if (reg.reset_needs_enable) value = overridden(value, reg.sync_reset, reg.sync_value);
  if (!reg.enable.empty()) value = build.choose(reg.enable, value, reg.output);
  if (!reg.reset_needs_enable) value = overridden(value, reg.sync_reset, reg.sync_value);
  reg.next = value;
  if (!reg.clock.empty()) value = build.bitwise(Gate::Kind::sample, {value, Bits(width, reg.clock[0]), reg.output});
  reg.sampled = value;
  reg.kept = after_resets(value);
}

}  // namespace

Gates in_one_cycle(Gates read, Netlist& netlist) {
  for (Register& reg : read.registers) {
    GateBuilder build(netlist, read, *reg.cell);
    add_one_cycle(reg, build);
  }
  return read;
}

}  // namespace vgpu
