#include "methods/prove/carry/state_window.h"

#include <algorithm>

#include "methods/prove/deduction/leak_search.h"
#include "methods/prove/diagrams/decisions.h"
#include "methods/prove/logic/sliced_count.h"
#include "methods/tally/costs.h"
#include "support/errors.h"
#include "support/partition.h"

namespace vgpu::carry {
namespace {

// By the counter that has not found the leak.
std::string count_again(const BitQuestion& question, const FoundLeak& found, Meter& meter) {
  for (size_t side = 0; side < 2; ++side) {
    const BitQuestion condition = question.giving(found.leak.value, found.leak.sides[side]);
    const std::optional<BigInt> count = found.counter == Counter::sliced ? count_by_diagram(condition, meter)
                                                                         : sliced_count(condition, meter.left(), meter);
    if (!count) throw Exhausted();
    if (*count != found.leak.counts[side])
      throw MachineError("internal error: two counts of a witness differ; please report this design");
  }
  return found.counter == Counter::sliced ? "a diagram of its own after the rewrites"
                                          : "bit-sliced enumeration after the rewrites";
}

}  // namespace

StateWindow::StateWindow(std::span<const Moment> moments, size_t seen) : seen_(seen) {
  std::vector<Literal> state = add_forms(moments[0]);
  for (size_t index = 0; index < moments.size(); ++index)
    state = add_cycle(moments[index], state, index + seen >= moments.size());
  make_graph();
}

Literal StateWindow::variable_for(const Variable& variable, Lanes lanes) {
  if (variable.is_pinned() && pinned_.contains(variable.pin())) return pinned_[variable.pin()];
  parts_.push_back(variable.part);
  lanes_.push_back(lanes);
  const Literal own = logic_.variable();
  if (variable.is_pinned()) pinned_[variable.pin()] = own;
  return own;
}

std::vector<Literal> StateWindow::copy(const Logic& source, const std::function<Literal(u32)>& copy_of_variable) {
  throw_if_stopped();
  std::vector<Literal> copies(source.size(), never);
  for (GateId id = 1; id < source.size(); ++id) {
    copies[id] = source[id].has_operands() ? logic_.like(source[id], [&](GateId operand) { return copies[operand]; })
                                           : copy_of_variable(source[id].variable());
  }
  return copies;
}

std::vector<Literal> StateWindow::add_forms(const Moment& moment) {
  std::vector<Literal> variables;
  for (const Variable& variable : moment.state->variables)
    variables.push_back(variable_for(variable, moment.state_lanes[variables.size()]));
  std::vector<Literal> forms;
  for (const FlatSum& form : moment.state->forms)
    forms.push_back(gate_of_sum(form, logic_, [&](u32 index) { return variables[index]; }));
  return forms;
}

// A cycle that is not seen reads the forms, and any other the bits that were kept. Returns those that it keeps.
std::vector<Literal> StateWindow::add_cycle(const Moment& moment, const std::vector<Literal>& state, bool is_seen) {
  const CycleGates& gates = *moment.gates;
  const DriveGates& drives = *moment.drives;
  const std::vector<Literal> driven = copy(drives.logic, [&](u32 variable) {
    return variable_for(drives.variables[variable], moment.drive_lanes[variable]);
  });
  const std::vector<Literal> copies = copy(is_seen ? gates.logic : gates.next_logic, [&](u32 variable) {
    const auto [is_state, index] = (is_seen ? gates.operands : gates.next_operands)[variable];
    return is_state ? state[index] : copy_in(driven, drives.ports.at(index));
  });
  std::vector<Literal> own = is_seen ? gates.signals : gates.next;
  for (Literal& literal : own) literal = literal == no_literal ? literal : copy_in(copies, literal);
  if (!is_seen) return own;
  std::vector<Literal> kept;
  for (const u32 signal : gates.kept) kept.push_back(own[signal]);
  first_view_ = signals_.size() + 1;
  if (own.size() > gates.first_early)
    signals_.emplace_back(own.begin() + static_cast<i64>(gates.first_early), own.end());
  signals_.push_back(std::move(own));
  return kept;
}

void StateWindow::make_graph() {
  graph_.add({});
  for (GateId id = 1; id < logic_.size(); ++id) {
    const Logic::Gate& gate = logic_[id];
    const bool is_xor = gate.kind == Logic::Kind::parity;
    const RenewalGraph::Edge edges[] = {{vertex_of(gate.operands[0]), is_xor}, {vertex_of(gate.operands[1]), is_xor}};
    if (gate.has_operands()) {
      graph_.add(edges);
    } else {
      using Role = RenewalGraph::Role;
      graph_.add_input(parts_[gate.variable()] == Part::mask ? Role::mask : Role::fixed, gate.variable());
    }
  }
  renewer_.emplace(graph_);
}

std::span<const std::vector<Literal>> StateWindow::states_of(View view) const {
  return std::span(signals_).first(view).last(std::min(view, seen_));
}

// Nothing if a signal is a clock.
std::optional<std::vector<Vertex>> StateWindow::roots_of(View view, std::span<const u32> signals) const {
  std::vector<Vertex> roots;
  for (const std::vector<Literal>& cycle : states_of(view)) {
    for (const u32 signal : signals) {
      if (cycle[signal] == no_literal) return std::nullopt;
      if (gate_of(cycle[signal]) != 0) roots.push_back(vertex_of(cycle[signal]));
    }
  }
  std::ranges::sort(roots);
  roots.erase(std::unique(roots.begin(), roots.end()), roots.end());
  return roots;
}

std::vector<std::optional<bool>> StateWindow::value_of(View view, std::span<const u32> signals,
                                                       const std::vector<Lanes>& gates, u32 lane) const {
  std::vector<std::optional<bool>> value;
  for (const std::vector<Literal>& cycle : states_of(view)) {
    for (const u32 signal : signals) {
      value.emplace_back();
      if (gate_of(cycle[signal]) != 0) value.back() = (vgpu::value_of(gates, cycle[signal]) >> lane & 1) != 0;
    }
  }
  return value;
}

bool StateWindow::leaves_a_secret(std::span<const Vertex> roots) {
  return std::ranges::any_of(renewer_->run(roots),
                             [&](Vertex left) { return parts_[graph_.input(left)] == Part::asked; });
}

// With the gates that the last renewal has made masks as variables. `origins` gets the gate of each variable.
BitQuestion StateWindow::question_of(std::span<const Vertex> roots, std::vector<GateId>* origins) const {
  BitQuestion question;
  FlatMap copies;
  const auto is_renewed = [&](GateId id) { return renewer_->is_renewed(Vertex(id)); };
  const auto copy_gate = [&](GateId id) {
    if (logic_[id].has_operands() && !is_renewed(id))
      return copies.insert(
          id, question.logic.like(logic_[id], [&](GateId operand) { return Literal(copies.find(operand)); }));
    const auto number = static_cast<u32>(question.variables.size());
    question.variables.push_back({{number, 0, number}, is_renewed(id) ? Part::mask : parts_[logic_[id].variable()]});
    if (origins != nullptr) origins->push_back(id);
    copies.insert(id, question.logic.variable());
  };
  for (const Vertex root : roots) {
    logic_.walk(
        root, [&](GateId id) { return copies.find(id) != FlatMap::absent; }, is_renewed, copy_gate);
    question.digits.push_back(literal_of(question.roots.size()));
    question.roots.push_back(literal_of(gate_of(Literal(copies.find(root)))));
  }
  return question;
}

// The roots that share no mask in their question.
std::vector<std::vector<Vertex>> StateWindow::parts_of(std::span<const Vertex> roots, const BitQuestion& whole) {
  Partition partition(whole.logic.size());
  std::vector<bool> reads_mask(whole.logic.size());
  for (GateId id = 1; id < whole.logic.size(); ++id) {
    const Logic::Gate& gate = whole.logic[id];
    reads_mask[id] = !gate.has_operands() && whole.variables[gate.variable()].part == Part::mask;
    for (const Literal operand : gate.has_operands() ? std::span(gate.operands) : std::span<const Literal>()) {
      if (!reads_mask[gate_of(operand)]) continue;
      reads_mask[id] = true;
      partition.join(id, gate_of(operand));
    }
  }
  std::map<u32, std::vector<Vertex>> by_leader;
  for (size_t index = 0; index < roots.size(); ++index)
    by_leader[partition.leader_of(gate_of(whole.roots[index]))].push_back(roots[index]);
  std::vector<std::vector<Vertex>> parts;
  for (auto& [leader, part] : by_leader) parts.push_back(std::move(part));
  return parts;
}

Answer StateWindow::answer(std::span<const u32> signals, KnownParts& known) {
  Answer all = Answer::independent;
  for (View view = first_view_; view <= signals_.size() && all != Answer::candidate; ++view) {
    if (const Answer own = answer(view, signals, known); own != Answer::independent) all = own;
  }
  return all;
}

Answer StateWindow::answer(View view, std::span<const u32> signals, KnownParts& known) {
  const std::optional<std::vector<Vertex>> roots = roots_of(view, signals);
  if (!roots) return Answer::open;
  if (!leaves_a_secret(*roots)) return Answer::independent;
  const BitQuestion whole = question_of(*roots);
  const std::vector<std::vector<Vertex>> parts = parts_of(*roots, whole);
  if (parts.size() == 1) return known.answer(whole);
  Answer all = Answer::independent;
  for (const std::vector<Vertex>& part : parts) {
    const Answer own = known.answer(question_of(part));
    if (own == Answer::candidate) return own;
    if (own == Answer::open) all = own;
  }
  return all;
}

std::optional<LaneLeak> StateWindow::find_leak(std::span<const u32> signals, double memory) {
  std::optional<LaneLeak> leak;
  for (View view = first_view_; view <= signals_.size() && !leak; ++view) leak = find_leak(view, signals, memory);
  return leak;
}

// Each run is compared with the first of its group, whose secrets are lowest, and that one with the second.
std::optional<LaneLeak> StateWindow::find_leak(View view, std::span<const u32> signals, double memory) {
  const std::optional<std::vector<Vertex>> roots = roots_of(view, signals);
  if (!roots || !leaves_a_secret(*roots)) return std::nullopt;
  std::vector<GateId> origins;
  const BitQuestion question = question_of(*roots, &origins);
  const std::vector<Lanes> gates = logic_.evaluate(lanes_);
  try {
    Meter meter(cost::lead, memory);
    for (u32 lane = 0; lane < 64; ++lane) {
      const u32 first = lane - lane % lanes_in_a_group;
      const std::array lanes{lane, lane == first ? first + 1 : first};
      BitLeak lead;
      for (size_t side = 0; side < 2; ++side) {
        for (const GateId id : origins) lead.sides[side].push_back((gates[id] >> lanes[side] & 1) != 0);
      }
      lead.value = question.roots_at(lead.sides[0]);
      if (const std::optional<FoundLeak> found = leak_at(question, std::move(lead), meter))
        return LaneLeak{view < signals_.size(),
                        lanes,
                        value_of(view, signals, gates, lane),
                        found->leak.counts,
                        question.tuples(Part::mask),
                        count_again(question, *found, meter)};
    }
  } catch (const Exhausted&) {
    return std::nullopt;
  }
  return std::nullopt;
}

}  // namespace vgpu::carry
