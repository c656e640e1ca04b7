#include "methods/prove/carry/drives.h"

#include <algorithm>
#include <utility>

namespace vgpu::carry {

Drives::Drives(const Job& job, const LinkedShares& links, const std::vector<DrivenPort>& ports)
    : job_(job), links_(links), ports_(ports), uses_(job.inputs.size()) {
  for (const bool finds_last : {false, true}) find_uses(finds_last);
  for (InputId input = 0; input < uses_.size(); ++input) {
    if (uses_[input][0] != uses_[input][1]) releases_.emplace(uses_[input][1], input);
  }
}

void Drives::find_uses(bool finds_last) {
  std::map<NodeId, u32> cycles;  // in which a value drives a port first, or last
  for (const DrivenPort& port : ports_) {
    for (size_t index = 0; index < port.changes.size() && !port.is_random; ++index) {
      const u32 end = index + 1 < port.changes.size() ? port.changes[index + 1].cycle : job_.model.cycles;
      const u32 own = finds_last ? end - 1 : port.changes[index].cycle;
      u32& cycle = cycles.try_emplace(port.changes[index].value, own).first->second;
      cycle = finds_last ? std::max(cycle, own) : std::min(cycle, own);
    }
  }
  std::vector<std::pair<u32, NodeId>> values;
  for (const auto& [value, cycle] : cycles) values.emplace_back(cycle, value);
  std::ranges::sort(values);
  if (finds_last) std::ranges::reverse(values);
  std::vector<bool> is_seen(job_.circuit.size());
  for (const auto& [cycle, value] : values) {
    for (std::vector<NodeId> open{value}; !open.empty();) {
      const NodeId id = open.back();
      open.pop_back();
      if (is_seen[id]) continue;
      is_seen[id] = true;
      if (job_.circuit[id].op == Op::input) uses_[job_.circuit[id].index][finds_last ? 1 : 0] = cycle;
      std::ranges::copy(links_.operands(id), std::back_inserter(open));
    }
  }
}

Part Drives::part_of(InputId input) const {
  return links_.is_mask(input) ? Part::mask : job_.inputs[input].is_secret ? Part::asked : Part::known;
}

// Most cycles have the values of the one before.
Drives::Cycle Drives::in_cycle(u32 cycle, size_t most_gates) {
  std::vector<NodeId> values;
  for (const DrivenPort& port : ports_) values.push_back(port.value_in(port.is_random ? 0 : cycle));
  if (!last_.gates || !last_.gates->released.empty() || releases_.contains(cycle) || values != last_values_)
    last_ = make(cycle, values, most_gates);
  last_.number = cycle;
  last_values_ = std::move(values);
  return last_;
}

Drives::Cycle Drives::make(u32 cycle, std::span<const NodeId> values, size_t most_gates) const {
  Circuit linked;
  const std::vector<NodeId> roots = links_.copy(
      values, linked, [](NodeId) { return false; },
      [&](NodeId id) { return linked.input(job_.circuit[id].index, job_.circuit.range(id)); });
  const Blasted blasted(
      linked, roots, [](InputId) { return InputTraits(); }, most_gates);
  std::vector<Literal> bits;
  for (size_t index = 0; index < roots.size(); ++index) {
    const std::vector<Literal>* word = blasted.bits_of(roots[index]);
    if (word == nullptr) return {};
    for (size_t i = 0; i < ports_[index].bits.size(); ++i) bits.push_back((*word)[std::min(i, word->size() - 1)]);
  }
  // The gates are copied in the order of the ports, which is the same in every cycle.
  const Logic& source = blasted.logic();
  DriveGates gates;
  std::vector<InputId> own_inputs;
  std::vector<Literal> copies(source.size(), no_literal);
  copies[0] = never;
  bool has_bound_mask = false;
  const auto copy = [&](GateId id) {
    if (source[id].has_operands()) {
      copies[id] = gates.logic.like(source[id], [&](GateId operand) { return copies[operand]; });
      return;
    }
    const InputBit& bit = blasted.bit_of(id);
    const bool is_pinned = uses_[bit.input][0] != uses_[bit.input][1];
    const auto place = std::ranges::find(own_inputs, bit.input) - own_inputs.begin();
    if (!is_pinned && place == std::ssize(own_inputs)) own_inputs.push_back(bit.input);
    has_bound_mask |= part_of(bit.input) == Part::mask && !bit.is_free;
    gates.variables.push_back({part_of(bit.input), is_pinned ? bit.input : Variable::unpinned, bit.bit});
    gates.fresh.push_back(is_pinned ? 0 : place);
    copies[id] = gates.logic.variable();
  };
  auto bit = bits.begin();
  for (size_t index = 0; index < values.size(); ++index) {
    for (const u32 signal : ports_[index].bits) {
      source.walk(
          gate_of(*bit), [&](GateId id) { return copies[id] != no_literal; }, [](GateId) { return false; }, copy);
      if (!job_.circuit.is_constant(values[index])) gates.ports[signal] = copy_in(copies, *bit);
      ++bit;
    }
  }
  if (has_bound_mask) return {};
  for (auto [entry, end] = releases_.equal_range(cycle); entry != end; ++entry) gates.released.push_back(entry->second);
  return {cycle, std::make_shared<const DriveGates>(std::move(gates)), std::move(own_inputs)};
}

}  // namespace vgpu::carry
