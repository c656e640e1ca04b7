#include "front_ends/netlist/steady_state.h"

#include "front_ends/netlist/gate_builder.h"

namespace vgpu {
namespace {

void add_settled(Register& reg, GateBuilder& build) {
  Bits value = reg.data;
  const auto override_with = [&](const Bits& control, const Bits& other) {
    if (!control.empty()) value = build.choose(control, other, value);
  };
  const auto store = [&](Gate::Kind kind, const Bits& output) {
    Gate& gate = build.drive(output, value);
    gate.kind = kind;
    if (!reg.clock.empty()) gate.inputs.emplace_back(output.size(), reg.clock[0]);
    value = output;
  };
  if (reg.is_latch) store(Gate::Kind::latch, build.fresh(reg.output.size()));
  if (reg.reset_needs_enable) override_with(reg.sync_reset, reg.sync_value);
  if (!reg.enable.empty()) value = build.choose(reg.enable, value, reg.output);
  if (!reg.reset_needs_enable) override_with(reg.sync_reset, reg.sync_value);
  if (!reg.is_latch) reg.next = value;
  override_with(reg.async_load, reg.async_value);
  override_with(reg.set, Bits(reg.output.size(), one_bit));
  override_with(reg.clear, Bits(reg.output.size(), zero_bit));
  if (reg.is_latch) {
    build.drive(reg.output, value);
  } else {
    store(Gate::Kind::flip_flop, reg.output);
  }
}

}  // namespace

// The order of the gates decides which bits are grouped into words, and stored states know a job by its circuit.
Gates in_steady_state(Gates read, Netlist& netlist) {
  Gates settled{.registers = std::move(read.registers)};
  size_t taken = 0;
  const auto take_up_to = [&](size_t end) {
    while (taken < end) settled.gates.push_back(std::move(read.gates[taken++]));
  };
  for (Register& reg : settled.registers) {
    take_up_to(reg.gates_before);
    GateBuilder build(netlist, settled, *reg.cell);
    add_settled(reg, build);
  }
  take_up_to(read.gates.size());
  return settled;
}

}  // namespace vgpu
