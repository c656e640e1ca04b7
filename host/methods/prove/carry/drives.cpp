#include "methods/prove/carry/drives.h"

#include <algorithm>
#include <utility>

namespace vgpu::carry {

Drives::Drives(const Job& job, const std::vector<NodeId>& first_shares, std::function<const Values&(u32)> values_in)
    : job_(job), links_(job, first_shares), values_in_(std::move(values_in)), uses_(job.inputs.size()) {
  const u32 cycles = job.model.cycles;
  for (const bool finds_last : {false, true}) {
    std::vector<bool> is_seen(job.circuit.size());
    std::vector<NodeId> open;
    for (u32 step = 0; step < cycles; ++step) {
      if (step % 4096 == 0) throw_if_stopped();
      const u32 cycle = finds_last ? cycles - 1 - step : step;
      for (const auto& drive : values_in_(cycle)) open.push_back(drive.first);
      while (!open.empty()) {
        const NodeId id = open.back();
        open.pop_back();
        if (is_seen[id]) continue;
        is_seen[id] = true;
        if (job.circuit[id].op == Op::input) uses_[job.circuit[id].index][finds_last ? 1 : 0] = cycle;
        std::ranges::copy(links_.operands(id), std::back_inserter(open));
      }
    }
  }
  for (InputId input = 0; input < uses_.size(); ++input) {
    if (uses_[input][0] != uses_[input][1]) releases_.emplace(uses_[input][1], input);
  }
}

Part Drives::part_of(InputId input) const {
  return links_.is_mask(input) ? Part::mask : job_.inputs[input].is_secret ? Part::asked : Part::known;
}

bool Drives::is_lone_input(NodeId node) const {
  const Node& own = job_.circuit[node];
  return own.op == Op::input && links_.operands(node).empty() && uses_[own.index][0] == uses_[own.index][1];
}

// Most cycles have the values of the one before, but for new masks on the random ports.
bool Drives::repeats_last(u32 cycle) const {
  if (!last_.gates || !last_.gates->released.empty() || releases_.contains(cycle) || cycle == last_cycle_) return false;
  const Values& now = values_in_(cycle);
  const Values& before = values_in_(last_cycle_);
  size_t renewed = 0;
  InputId previous = 0;
  for (size_t index = 0; index < now.size(); ++index) {
    const NodeId a = now[index].first;
    const NodeId b = before[index].first;
    if (a == b) continue;
    if (!is_lone_input(a) || !is_lone_input(b) || job_.circuit.range(a) != job_.circuit.range(b)) return false;
    const InputId input = job_.circuit[a].index;
    const bool is_in_order = renewed < last_.own_inputs.size() && last_.own_inputs[renewed] == job_.circuit[b].index &&
                             (renewed == 0 || previous < input);
    if (!is_in_order || part_of(input) != part_of(job_.circuit[b].index)) return false;
    previous = input;
    ++renewed;
  }
  return renewed == last_.own_inputs.size();
}

Drives::Cycle Drives::in_cycle(u32 cycle, size_t most_gates) {
  if (repeats_last(cycle)) {
    const Values& before = values_in_(last_cycle_);
    last_.own_inputs.clear();
    for (size_t index = 0; const auto& [value, port] : values_in_(cycle)) {
      if (value != before[index++].first) last_.own_inputs.push_back(job_.circuit[value].index);
    }
  } else {
    last_ = make(cycle, most_gates);
  }
  last_cycle_ = cycle;
  return last_;
}

Drives::Cycle Drives::make(u32 cycle, size_t most_gates) const {
  const Values& values = values_in_(cycle);
  std::vector<NodeId> roots;
  for (const auto& drive : values) roots.push_back(drive.first);
  Circuit linked;
  roots = links_.copy(
      roots, linked, [](NodeId) { return false; },
      [&](NodeId id) { return linked.input(job_.circuit[id].index, job_.circuit.range(id)); });
  const Blasted blasted(
      linked, roots, [](InputId) { return InputTraits(); }, most_gates);
  std::vector<Literal> bits;
  for (size_t index = 0; index < roots.size(); ++index) {
    const std::vector<Literal>* word = blasted.bits_of(roots[index]);
    if (word == nullptr) return {};
    for (size_t i = 0; i < values[index].second->size(); ++i) bits.push_back((*word)[std::min(i, word->size() - 1)]);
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
  for (auto bit = bits.begin(); const auto& [value, port] : values) {
    for (const u32 signal : *port) {
      source.walk(
          gate_of(*bit), [&](GateId id) { return copies[id] != no_literal; }, [](GateId) { return false; }, copy);
      if (!job_.circuit.is_constant(value)) gates.ports[signal] = negated(copies[gate_of(*bit)], is_negated(*bit));
      ++bit;
    }
  }
  if (has_bound_mask) return {};
  for (auto [entry, end] = releases_.equal_range(cycle); entry != end; ++entry) gates.released.push_back(entry->second);
  return {std::make_shared<const DriveGates>(std::move(gates)), std::move(own_inputs)};
}

}  // namespace vgpu::carry
