#include "front_ends/netlist/design.h"

#include "front_ends/netlist/cell_audit.h"
#include "front_ends/netlist/cuts.h"
#include "front_ends/netlist/design_state.h"
#include "front_ends/netlist/stepper.h"
#include "support/bytes.h"

namespace vgpu {

Design::Design(std::string name, Netlist netlist, Job& job, Stream* stream)
    : state_(std::make_unique<State>(std::move(name), std::move(netlist), job, stream)) {}
Design::Design(Design&& other) noexcept = default;
Design::~Design() = default;

const std::string& Design::name() const { return state_->names.name(); }

void Design::drive(const NetName& port, NodeId value, const Describe& describe, std::vector<std::vector<Feed>> feeds) {
  const State::Selected selected = state_->names.select(port);
  state_->check_cycle(port);
  if (state_->has_begun)
    throw InputError("{} is driven after a net of the design was read; move this line up", selected.description);
  const bool cuts = !selected.net.is_input && (state_->timeline.is_held() || port.cycle == 0);
  if (cuts) check_cut(selected, state_->timeline.bits());
  if (std::ranges::any_of(selected.bits, [&](Bit bit) {
        return bit <= unknown_bit || state_->timeline.is_driven(bit, port.cycle.value_or(0));
      })) {
    throw InputError("{} is driven twice", selected.description);
  }
  if (cuts) state_->job.assumptions.push_back(cut_net(selected, state_->timeline.bits(), state_->netlist, name()));
  Job& job = state_->job;
  const size_t width = selected.bits.size();
  // A port that is declared signed also takes negative numbers.
  const bool takes_negative = selected.net.is_signed && width == selected.net.bits.size() && width > 0;
  const Range allowed{takes_negative ? -BigInt::power_of_two(width - 1) : 0, BigInt::power_of_two(width) - 1};
  Words& words = state_->words();
  const NodeId simple = words.build.copy(job.circuit, {&value, 1})[0];
  if (!allowed.contains(job.circuit.range(simple))) {
    const std::string message = fmt::format("this value does not fit the {}-bit input {}", width, selected.description);
    if (job.circuit.is_constant(simple)) throw InputError("{}", message);
    job.guards.push_back(
        {Guard::Kind::precondition, describe(message), job.circuit.is_outside(simple, allowed), selected.net.source});
  }
  state_->timeline.drive(selected.bits, port.cycle.value_or(0), simple);
  for (size_t i = 0; i < feeds.size(); ++i) {
    if (!feeds[i].empty()) state_->feeds[{selected.bits[i], port.cycle.value_or(0)}] = std::move(feeds[i]);
  }
}

void Design::before_first_cycle(std::function<void()> action) { state_->last_drives = std::move(action); }
void Design::finish_drives() { state_->finish_drives(); }

std::vector<Feed> Design::feeds_of(Bit source, i32 cycle) {
  const bool is_streamed = state_->stream != nullptr && state_->unsteady_inputs.contains(source);
  const i32 driven_in = is_streamed ? static_cast<i32>(state_->timeline.lag_of(source)) : cycle;
  std::vector<Feed> feeds;
  if (const auto driven = state_->feeds.find({source, driven_in}); driven != state_->feeds.end()) {
    for (Feed feed : driven->second) {
      if (feed.design == nullptr && is_streamed) feed.node = state_->stream->moved(feed.node, cycle - driven_in);
      feeds.push_back(feed);
    }
    return feeds;
  }
  for (const Bit pin : fan_in().passed_through(source, state_->state_in(cycle).cycle)) feeds.push_back({this, pin});
  return feeds;
}

std::optional<NodeId> Design::node_of(Bit bit, When when) {
  if (state_->timeline.at(bit, state_->state_in(when)).is_clock()) return std::nullopt;
  return state_->number_of({bit}, when, "a signal in the fan-in of a probe").value;
}

u32 Design::first_cycle_of(const Bits& bits) { return state_->first_cycle_of(bits); }

const Netlist& Design::netlist() const { return state_->netlist; }
NetIndex::Selected Design::select(const NetName& net) const { return state_->names.select(net); }

bool Design::reach(size_t cycles, const Timeline::LaterEvents& later_events) {
  State& state = *state_;
  const size_t before = state.timeline.cycles();
  const Timeline::LaterEvents foreseen = state.timeline.later_events();
  if (state.coverage && before == cycles && foreseen == later_events) return true;
  try {
    state.unroll(cycles);
    state.timeline.reach(cycles, later_events);
    if (!state.coverage) state.job.audits.add(audit_cells(state.netlist, state.names, state.timeline, state.job));
    auto fan_in =
        std::make_unique<FanIn>(state.timeline, Bits(state.unsteady_inputs.begin(), state.unsteady_inputs.end()));
    state.coverage = state.timeline.is_held()
                         ? cover_held_design(state.timeline.bits(), state.netlist, name(), state.job)
                         : std::make_unique<CycleCoverage>(state.timeline, *fan_in);
    state.fan_in.swap(fan_in);
    state.relaxed_fan_in = std::make_unique<RelaxedFanIn>(state.timeline, *state.fan_in);
    return fan_in && fan_in->cuts_as(*state.fan_in);
  } catch (const Stopped&) {
    state.timeline.reach(before, foreseen);
    throw;
  }
}

// A named bit that has been a clock or an x is skipped or refused already. An asynchronous pin stays inactive if it was
// so in the last cycle, and nothing changes that can reach it.
bool Design::has_plain_future() {
  using enum Timeline::Event;
  const Timeline& timeline = state_->timeline;
  const auto turns_doubtful = [&](Bit bit) {
    return timeline.later(bit, not_plain) && !timeline.within_horizon(bit, clock) &&
           !timeline.within_horizon(bit, unknown);
  };
  for (const auto& [path, net] : state_->netlist.nets) {
    if (std::ranges::any_of(net.bits, turns_doubtful)) return false;
  }
  if (!state_->job.model.glitches) return true;
  const auto changes = [&](Bit bit) { return timeline.later(bit, change); };
  const auto may_pulse = [&](Bit pin) {
    return changes(pin) || std::ranges::any_of(fan_in().glitch_sources(pin), changes);
  };
  for (const Register& reg : timeline.bits().gates().registers) {
    for (const Bits* pins : {&reg.async_load, &reg.set, &reg.clear}) {
      if (std::ranges::any_of(*pins, may_pulse)) return false;
    }
  }
  return std::ranges::all_of(fed_sources(), [&](Bit bit) { return feeds_of(bit, timeline.cycles() - 1).empty(); });
}

std::unique_ptr<Stepper> Design::stepper() const {
  return state_->feeds.empty() ? std::make_unique<Stepper>(state_->timeline, state_->netlist, state_->names) : nullptr;
}

void Design::elaborate() {
  if (!state_->coverage) reach(state_->timeline.length());
}

const Timeline& Design::timeline() const { return state_->timeline; }
Timeline& Design::timeline() { return state_->timeline; }
void Design::read_lazily() { state_->reads_lazily = true; }

void Design::start_selection() {
  if (!state_->told_by_gadget) state_->told_by_gadget = state_->told;
  state_->told = *state_->told_by_gadget;
}

u64 Design::digest() const {
  const Netlist& netlist = state_->netlist;
  ByteWriter out;
  const auto write = [&](const std::string& name, const Bits& bits) {
    out.text(name);
    out.number(bits.size());
    for (const Bit bit : bits) out.number(bit);
  };
  for (const Cell& cell : netlist.cells) {
    // A next value is named by the line of its flip-flop, or by the instance of that.
    write(
        cell.type + cell.source.substr(std::min(cell.source.rfind(':'), cell.source.size())) + cell.library_instance(),
        {cell.is_in_library(), static_cast<Bit>(cell.ports.size()), static_cast<Bit>(cell.parameters.size())});
    for (const auto& [port, bits] : cell.ports) write(port, bits);
    for (const auto& [parameter, value] : cell.parameters)
      out.text(parameter == "MEMID" ? "" : fmt::format("{}={}", parameter, value));
  }
  for (const auto& [path, net] : netlist.nets)
    write(fmt::format("{}.{} {} {} {} {} {}", name(), path, net.offset, net.is_ascending, net.is_signed, net.is_input,
                      net.is_output),
          net.bits);
  for (const UnnamedBit& unnamed : unnamed_bits(netlist, state_->timeline.bits().gates()))
    write(unnamed.name, {unnamed.bit});
  for (const auto& [from, to] : netlist.links) write("link", {from, to});
  for (const auto& [bit, value] : netlist.initial_values) write("initial", {bit, value});
  const bool is_long = state_->timeline.length() > most_cycles_driven_ahead;
  state_->for_each_drive([&](const DrivenPort& port, u32 cycle) {
    write(is_long ? fmt::format("drive from {}{}", cycle, port.is_random ? " at random" : "") : "drive",
          {port.bits.empty() ? 0 : port.bits.front(), static_cast<Bit>(port.bits.size())});
    if (std::ranges::adjacent_find(port.bits, [](Bit low, Bit high) { return low + 1 != high; }) != port.bits.end())
      write("of the bits", port.bits);
  });
  for (const auto& [input, feeds] : state_->feeds) {
    write("fed", {input.first, input.second});
    for (const Feed& feed : feeds) write(feed.design != nullptr ? feed.design->name() : "", {feed.bit});
  }
  return checksum(out.bytes());
}

std::vector<NodeId> Design::driving_nodes() const {
  std::vector<NodeId> nodes;
  state_->for_each_drive([&](const DrivenPort& port, u32 cycle) { nodes.push_back(port.value_in(cycle)); });
  for (const auto& [input, feeds] : state_->feeds) {
    for (const Feed& feed : feeds) {
      if (feed.design == nullptr) nodes.push_back(feed.node);
    }
  }
  return nodes;
}

Bits Design::fed_sources() const {
  Bits sources = state_->fan_in->asynchronous_outputs();
  sources.insert(sources.end(), state_->unsteady_inputs.begin(), state_->unsteady_inputs.end());
  std::ranges::sort(sources);
  return sources;
}

std::string Design::name_of(Bit bit) const {
  for (const Register& reg : state_->timeline.bits().gates().registers) {
    const auto kept = std::ranges::find(reg.kept, bit);
    if (kept == reg.kept.end()) continue;
    if (reg.cell->is_in_library()) return fmt::format("{}.{}", name(), reg.cell->library_instance());
    return state_->names.net_at({reg.output[kept - reg.kept.begin()]});
  }
  return state_->names.net_at({bit});
}

FanIn& Design::fan_in() {
  elaborate();
  return *state_->fan_in;
}

RelaxedFanIn& Design::relaxed_fan_in() {
  elaborate();
  return *state_->relaxed_fan_in;
}

}  // namespace vgpu
