// What design.cpp, which drives and unrolls a design, shares with design_sites.cpp, which reads its nets.
#pragma once

#include <algorithm>
#include <set>
#include <utility>

#include "front_ends/netlist/coverage.h"
#include "front_ends/netlist/design.h"
#include "front_ends/netlist/inputs.h"
#include "front_ends/netlist/relaxed_fan_in.h"
#include "front_ends/netlist/unnamed.h"
#include "support/errors.h"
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

  // In the order by which a stored state knows them: cycle by cycle, or in a long run where they change.
  void for_each_drive(const std::function<void(const DrivenPort&, u32 cycle)>& visit) const {
    const bool is_long = timeline.length() > most_cycles_driven_ahead;
    for (u32 cycle = 0; cycle < timeline.length() && !is_long; ++cycle) {
      for (const DrivenPort& port : timeline.ports()) visit(port, cycle);
    }
    for (const DrivenPort& port : timeline.ports()) {
      for (size_t index = 0; index < port.changes.size() && is_long; ++index) visit(port, port.changes[index].cycle);
    }
  }

  bool has_time() const { return !timeline.is_held() || stream != nullptr; }

  // A held design has one state.
  When state_in(When when) const { return timeline.is_held() ? 0 : when; }

  u32 first_cycle_of(const Bits& bits) const {
    Signals signals;
    for (const Bit bit : stream != nullptr ? bits : Bits()) signals.push_back(timeline.at(bit, 0));
    return stream != nullptr ? stream->cycle_for(signals) : 0;
  }

  void finish_drives() {
    if (last_drives) std::exchange(last_drives, nullptr)();
  }

  // An input may clock registers in later cycles alone, so only the whole run shows that it is no clock.
  void unroll(size_t cycles) {
    finish_drives();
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
  std::function<void()> last_drives;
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

}  // namespace vgpu
