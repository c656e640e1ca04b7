#include "front_ends/netlist/design.h"

#include <algorithm>
#include <set>
#include <utility>

#include "front_ends/netlist/cell_audit.h"
#include "front_ends/netlist/cuts.h"
#include "front_ends/netlist/inputs.h"
#include "front_ends/netlist/relaxed_fan_in.h"
#include "front_ends/netlist/stepper.h"
#include "front_ends/netlist/unnamed.h"
#include "support/bytes.h"
#include "support/errors.h"
#include "support/log.h"
#include "support/stopping.h"

namespace vgpu {

struct Design::State {
  using Selected = NetIndex::Selected;

  State(std::string name, Netlist loaded, Job& owner, Stream* own_stream)
      : job(owner),
        stream(own_stream),
        netlist(std::move(loaded)),
        names(std::move(name), netlist),
        timeline(netlist, job.circuit, names, job.model.cycles, stream) {}

  Words& words() { return timeline.bits().words(); }

  void check_cycle(const NetName& net) const {
    if (net.cycle && !has_time())
      throw InputError("{} names a cycle, and the gadget has no `cycles` or `pipelined` line", net.str());
    if (stream != nullptr && net.cycle >= max_lag)
      throw InputError("{} is too late: a stream follows an operand for {} cycles", net.str(), with_commas(max_lag));
    if (stream == nullptr && net.cycle >= timeline.length())
      throw InputError("{} is after the last cycle, which is {}", net.str(), timeline.length() - 1);
  }

  bool has_time() const { return !timeline.is_held() || stream != nullptr; }

  // A held design has one state.
  When state_in(When when) const { return timeline.is_held() ? 0 : when; }

  u32 first_cycle_of(const Bits& bits) const {
    Signals signals;
    for (const Bit bit : stream != nullptr ? bits : Bits()) signals.push_back(timeline.at(bit, 0));
    return stream != nullptr ? stream->cycle_for(signals) : 0;
  }

  // An input may clock registers in later cycles alone, so only the whole run shows that it is no clock.
  void unroll(size_t cycles) {
    if (!std::exchange(has_begun, true)) {
      for (const auto& entry : feeds) unsteady_inputs.insert(entry.first.first);
      for (const Bit input : unsteady_inputs) timeline.mark_unsteady(input);
    }
    timeline.reach(cycles);
    if (!timeline.race().empty() && !std::exchange(has_told_of_race, true))
      job.warnings.push_back(names.name() + ": " + timeline.race());
    if (has_its_clocks) return;
    try {
      check_clocks(timeline, netlist, names);
    } catch (const InputError& error) {
      try {
        timeline.reach(timeline.length());
      } catch (const Stopped&) {
        throw error;
      }
      check_clocks(timeline, netlist, names);
      timeline.reach(cycles);
    }
    has_its_clocks = true;
    for (const std::string& warning : netlist.warnings) job.warnings.push_back(names.name() + ": " + warning);
  }

  // Throws InputError if a bit has no value.
  Number number_of(const Bits& chosen, When when, const std::string& description) {
    Signals signals;
    for (const Bit bit : chosen) {
      Signal& signal = signals.emplace_back(timeline.at(bit, state_in(when)));
      if (stream != nullptr) signal = stream->at(signal, when.cycle);
      if (signal.kind == Signal::Kind::pending) timeline.fail_on_pending(description, bit);
      if (!signal.is_clock()) continue;
      throw InputError(
          "{} has no steady value: it reads {}, which is not driven and so is taken for a clock; drive that if it is "
          "none, or choose other nets with --probe",
          description, names.net_at({signal.index}));
    }
    return words().join(signals, false);
  }

  NodeId known_value(const Selected& selected, const Bits& chosen, When when) {
    const auto is_flag = [&](Bit bit) {
      return timeline.at(bit, state_in(when)).kind == Signal::Kind::pending &&
             timeline.bits().holds_only_constants(bit);
    };
    if (selected.net.is_signed && selected.net.bits.size() == 32 && std::ranges::any_of(chosen, is_flag)) {
      throw InputError(
          "{} has no steady state: it keeps its value unless a condition holds, and a secret or a mask reaches that "
          "condition. If it only counts a loop, give it a value before the condition too, or choose other nets with "
          "--probe",
          selected.description);
    }
    const Number number = number_of(chosen, when, selected.description);
    if (number.unknown != words().zero && told.guarded.insert(number.unknown).second) {
      const std::string message =
          fmt::format("an x or an undriven bit reaches the net {}{}; choose other nets with --probe if it is unused",
                      selected.description, timeline.is_held() ? "" : fmt::format(" in cycle {}", when.cycle));
      if (number.unknown == words().one) throw InputError("{}", message);
      job.guards.push_back({Guard::Kind::precondition, message, number.unknown, selected.net.source});
    }
    return number.value;
  }

  // Without a cycle, the bits must have values in all.
  Site site_of(const std::string& name, const Selected& selected, const Bits& chosen, std::optional<u32> cycle) {
    if (++sites_made % 256 == 0) throw_if_stopped();
    const NodeId node = known_value(selected, chosen, cycle.value_or(first_cycle_of(chosen)));
    const bool has_doubt =
        std::ranges::any_of(chosen, [&](Bit bit) { return timeline.ever(bit, Timeline::Event::not_plain); });
    const auto check = [&](When when) {
      const auto is_plain = [&](Bit bit) {
        return timeline.at(bit, when).kind == Signal::Kind::data && timeline.at(bit, when).unknown == words().zero;
      };
      if (!std::ranges::all_of(chosen, is_plain)) known_value(selected, chosen, when);
    };
    for (size_t later = 0; later < timeline.cycles() && !cycle && has_doubt; ++later) {
      if (timeline.has_early_state(later)) check(When(later, true));
      if (later != 0) check(later);
    }
    return {{name, node, {0, BigInt::power_of_two(chosen.size()) - 1}, selected.net.source, true}, chosen, cycle};
  }

  // `first` and `end` count the selected bits.
  void skip(const Selected& selected, size_t first, size_t end, const char* reason) {
    NetName part{selected.path};
    if (end - first != selected.net.bits.size())
      part.bits = {selected.net.index_at(selected.first + end - 1), selected.net.index_at(selected.first + first)};
    if (told.listed_as_skipped.emplace(&selected.net, part.str()).second) job.skipped.push_back({part.str(), reason});
    for (size_t position = first; position < end; ++position) told.skipped.bits.insert(selected.bits[position]);
  }

  // The positions among the selected bits that are judged. The others are listed as skipped.
  std::vector<size_t> judged(const Selected& selected) {
    const std::vector<const char*> all_reasons = coverage->reasons_to_skip(selected.net);
    const auto reasons = std::span(all_reasons).subspan(selected.first, selected.bits.size());
    std::vector<size_t> positions;
    for (size_t first = 0, end = 1; first < reasons.size(); first = end++) {
      if (reasons[first] == nullptr) {
        positions.push_back(first);
        continue;
      }
      while (end < reasons.size() && reasons[end] == reasons[first]) ++end;
      skip(selected, first, end, reasons[first]);
    }
    return positions;
  }

  void add_bits(const Selected& selected, std::optional<u32> cycle, std::vector<Site>& sites) {
    for (const size_t position : judged(selected)) {
      const NetName bit{selected.name_at(position), {}, cycle};
      sites.emplace_back(site_of(bit.str(), selected, {selected.bits[position]}, cycle)).wire.has_declared_range =
          false;
    }
  }

  // Yosys leaves an x where it does not matter what a multiplexer gives. It is read as 0 here.
  void add_unnamed(const UnnamedBit& unnamed, std::optional<u32> cycle, std::vector<Site>& sites) {
    const auto skip_it = [&] {
      unnamed.next_of ? told.skipped.next_values.insert(*unnamed.next_of) : told.skipped.bits.insert(unnamed.bit);
    };
    if (unnamed.name.empty() || coverage->skips_unnamed(unnamed.bit)) return skip_it();
    const NetName name{names.name() + "." + unnamed.name, {}, cycle};
    const NodeId node = number_of({unnamed.bit}, cycle.value_or(first_cycle_of({unnamed.bit})),
                                  fmt::format("{} ({})", name.path, unnamed.source))
                            .value;
    const bool is_still = job.model.glitches   ? fan_in->glitch_sources(unnamed.bit).empty()
                          : timeline.is_held() ? job.circuit.is_constant(node)
                                               : timeline.fixed_value(unnamed.bit).has_value();
    if (is_still) return skip_it();
    sites.push_back(
        {{name.str(), node, {0, 1}, unnamed.source, true, false, true}, {unnamed.bit}, cycle, unnamed.next_of});
  }

  Job& job;
  Stream* stream;
  Netlist netlist;
  NetIndex names;
  Timeline timeline;
  std::unique_ptr<FanIn> fan_in;  // these three for the timeline's horizon
  std::unique_ptr<Coverage> coverage;
  std::unique_ptr<RelaxedFanIn> relaxed_fan_in;
  std::map<std::pair<Bit, u32>, std::vector<Feed>> feeds;  // by input and cycle
  std::set<Bit> unsteady_inputs;
  bool has_begun = false;
  bool has_its_clocks = false;
  bool has_told_of_race = false;
  bool reads_lazily = false;
  size_t sites_made = 0;

  // What the job has been told already.
  struct Told {
    std::set<std::pair<const Net*, std::string>> listed_as_skipped;
    BitSet skipped;
    std::set<NodeId> guarded;  // conditions for x
  };
  Told told;
  std::optional<Told> told_by_gadget;
};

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
  if (cuts) check_cut(selected, state_->timeline.bits(), state_->names);
  if (std::ranges::any_of(selected.bits, [&](Bit bit) {
        return bit <= unknown_bit || state_->timeline.is_driven(bit, port.cycle.value_or(0));
      })) {
    throw InputError("{} is driven twice", selected.description);
  }
  if (cuts) state_->job.warnings.push_back(cut_net(selected, state_->timeline.bits(), state_->netlist, name()));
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

size_t Design::width_of(const NetName& net) const { return state_->names.select(net).bits.size(); }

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
  for (const auto& [value, bits] : state_->timeline.drives())
    write("drive", {bits->empty() ? 0 : bits->front(), static_cast<Bit>(bits->size())});
  for (const auto& [input, feeds] : state_->feeds) {
    write("fed", {input.first, input.second});
    for (const Feed& feed : feeds) write(feed.design != nullptr ? feed.design->name() : "", {feed.bit});
  }
  return checksum(out.bytes());
}

std::vector<NodeId> Design::driving_nodes() const {
  std::vector<NodeId> nodes;
  for (const auto& drive : state_->timeline.drives()) nodes.push_back(drive.first);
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
    if (const auto kept = std::ranges::find(reg.kept, bit); kept != reg.kept.end())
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

void Design::check_coverage(const CensusScope& scope, const std::vector<const Site*>& probed) const {
  const State& state = *state_;
  BitSet covered;
  for (const Site* site : probed) {
    covered.bits.insert(site->bits.begin(), site->bits.end());
    if (site->next_of) covered.next_values.insert(*site->next_of);
  }
  const Census census = take_census(state.netlist, name(), scope, covered, state.told.skipped);
  log_debug(fmt::format("{} has {} that are probed, and {} that are skipped or never change", name(),
                        counted(census.probed, "bit"), with_commas(census.skipped)));
  const Circuit& circuit = state.job.circuit;
  std::vector<bool> has_secret(circuit.size());
  for (NodeId id; id < circuit.size(); ++id) {
    has_secret[id] = circuit[id].op == Op::input ? state.job.inputs[circuit[id].index].is_secret
                                                 : std::ranges::any_of(circuit[id].used_operands(),
                                                                       [&](NodeId own) { return has_secret[own]; });
  }
  const NodeId always = state.timeline.bits()[unknown_bit].unknown;
  for (const Bit bit : state.told.skipped.bits) {
    for (size_t cycle = 0; cycle < state.timeline.cycles() && state.timeline.ever(bit, Timeline::Event::data);
         ++cycle) {
      const Signal& signal = state.timeline.at(bit, cycle);
      if (signal.kind != Signal::Kind::data || signal.unknown == always || !has_secret[signal.node]) continue;
      // A bit may be constant though its word is not.
      if (circuit.is_constant(state_->words().join({&signal, 1}, false).value)) continue;
      if (state.job.model.glitches && state_->fan_in->glitch_sources(bit).empty()) continue;
      throw MachineError("internal error: a secret reaches {}, which was skipped", state.names.net_at({bit}));
    }
  }
}

std::vector<std::string> Design::net_names() const {
  std::vector<std::string> names;
  for (const auto& [path, net] : state_->netlist.nets) {
    if (!net.bits.empty()) names.push_back(name() + "." + path);
  }
  return names;
}

Site Design::read(const NetName& net) {
  if (state_->reads_lazily && !state_->coverage && !state_->timeline.is_held() && net.cycle &&
      *net.cycle < state_->timeline.length()) {
    state_->unroll(std::max<size_t>(*net.cycle + 1, state_->timeline.cycles()));
  } else {
    elaborate();
  }
  const State::Selected selected = state_->names.select(net);
  state_->check_cycle(net);
  if (!net.cycle && state_->has_time()) throw InputError("say in which cycle, as in {}@0", net.str());
  return state_->site_of(net.str(), selected, selected.bits, net.cycle);
}

std::optional<Site> Design::probe(const std::string& net) {
  elaborate();
  const NetName parsed =
      state_->netlist.nets.contains(net.substr(name().size() + 1)) ? NetName{net} : NetName::parse(net);
  const State::Selected selected = state_->names.select(parsed.cycle ? parsed : NetName{net});
  state_->check_cycle(parsed);
  Bits judged;
  for (const size_t position : state_->judged(selected)) judged.push_back(selected.bits[position]);
  if (judged.empty()) return std::nullopt;
  return state_->site_of(net, selected, judged, parsed.cycle);
}

std::vector<Site> Design::bits_matching(const std::string& pattern) {
  elaborate();
  const bool is_own = pattern.starts_with(name() + ".");
  const bool names_a_net = is_own && state_->netlist.nets.contains(pattern.substr(name().size() + 1));
  const std::optional<u32> cycle = names_a_net ? std::nullopt : NetName::parse(pattern).cycle;
  const std::string timeless = cycle ? pattern.substr(0, pattern.rfind('@')) : pattern;
  state_->check_cycle({timeless, {}, cycle});
  std::vector<Site> sites;
  if (timeless.find_first_of("*$") == std::string::npos) {
    if (!is_own) return sites;
    const State::Selected selected = state_->names.select({timeless});
    state_->add_bits(selected, cycle, sites);
    if (const auto twin = state_->names.bit_named_like(selected)) state_->add_bits(*twin, cycle, sites);
    return sites;
  }
  const std::string of_nets = timeless.ends_with("[*]") ? timeless.substr(0, timeless.size() - 3) : timeless;
  for (const std::string& whole : net_names()) {
    const State::Selected net = state_->names.select({whole});
    const bool takes_all = matches_pattern(of_nets, whole);
    if (takes_all) state_->add_bits(net, cycle, sites);
    for (size_t position = 0; position < net.bits.size() && !takes_all; ++position) {
      if (matches_pattern(timeless, net.name_at(position)))
        state_->add_bits({net.description, net.net, {net.bits[position]}, net.path, position}, cycle, sites);
    }
  }
  std::vector<UnnamedBit> inner = unnamed_bits(state_->netlist, state_->timeline.bits().gates());
  if (state_->job.model.glitches)
    std::ranges::move(next_values(state_->netlist, state_->timeline.bits(), fan_in(), inner),
                      std::back_inserter(inner));
  for (const UnnamedBit& unnamed : inner) {
    const std::string own = name() + "." + unnamed.name;
    if (matches_pattern(timeless, own) || matches_pattern(of_nets, NetName::parse(own).path))
      state_->add_unnamed(unnamed, cycle, sites);
  }
  return sites;
}

Wire Design::wire_at(const Bits& bits, When when, std::string wire_name) {
  auto [known_name, source] =
      state_->names.name_of(bits[0]).value_or(std::pair(fmt::format("{}.$stored:{}", name(), bits[0]), ""));
  if (wire_name.empty()) wire_name = std::move(known_name);
  const NodeId node = state_->number_of(bits, when, wire_name).value;
  if (state_->has_time()) wire_name += fmt::format("@{}{}", when.cycle, when.is_early ? "(early)" : "");
  return {std::move(wire_name), node, {0, BigInt::power_of_two(bits.size()) - 1}, source, true, false};
}

std::vector<Trace> Design::traces() const {
  std::vector<Trace> traces;
  const Signal& unknown = state_->timeline.bits()[unknown_bit];
  for (const auto& [path, net] : state_->netlist.nets) {
    throw_if_stopped();
    Trace trace{name() + "." + path};
    for (size_t cycle = 0; cycle < state_->timeline.cycles(); ++cycle) {
      std::vector<Trace::Digit>& digits = trace.cycles.emplace_back();
      for (const Bit bit : net.bits) {
        const Signal& own = state_->timeline.at(bit, cycle);
        const Signal& shown = own.kind == Signal::Kind::data ? own : unknown;
        digits.push_back({shown.node, shown.index, shown.unknown});
      }
    }
    const auto is_clock = [&](Bit bit) { return state_->timeline.at(bit, 0).is_clock(); };
    if (std::ranges::all_of(net.bits, is_clock)) continue;
    if (state_->stream == nullptr) {
      traces.push_back(std::move(trace));
      continue;
    }
    // A stream has each bit in one cycle only, which its name gives.
    const auto lag_of = [&](Bit bit) { return state_->timeline.at(bit, 0).lag; };
    const u16 first_lag = lag_of(net.bits[0]);
    if (std::ranges::all_of(net.bits, [&](Bit bit) { return lag_of(bit) == first_lag; })) {
      traces.push_back({fmt::format("{}@{}", trace.name, first_lag), std::move(trace.cycles)});
      continue;
    }
    for (size_t index = 0; index < net.bits.size(); ++index)
      traces.push_back(
          {fmt::format("{}[{}]@{}", trace.name, index, lag_of(net.bits[index])), {{trace.cycles[0][index]}}});
  }
  return traces;
}

}  // namespace vgpu
