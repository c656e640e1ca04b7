// A design's nets as values, as sites of probes and as waveforms.
#include "front_ends/netlist/design_state.h"
#include "support/log.h"

namespace vgpu {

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
