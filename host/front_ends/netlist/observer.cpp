#include "front_ends/netlist/observer.h"

#include <algorithm>
#include <set>

#include "front_ends/netlist/relaxed_fan_in.h"
#include "support/flat_map.h"
#include "support/stopping.h"

namespace vgpu {

void View::add(const View& other) {
  const std::set<size_t> earlier(wires.begin(), wires.end());
  std::ranges::copy_if(other.wires, std::back_inserter(wires), [&](size_t wire) { return !earlier.contains(wire); });
  cycle = std::max(cycle, other.cycle);
}

size_t Observer::wire_of(Design& design, const Site& site, Bit bit, When when) {
  const auto [entry, is_new] =
      known_[&design].emplace(key_of_pair(bit, 2 * when.cycle + (when.is_early ? 1 : 0)), target_.wires.size());
  if (is_new)
    target_.add_wire(design.wire_at(
        {bit}, when,
        site.wire.is_unnamed && site.bits[0] == bit ? site.wire.name.substr(0, site.wire.name.rfind('@')) : ""));
  return entry->second;
}

// What is constant in the cycle, or is seen already, adds nothing.
void Observer::add_feeds(Design& design, const Bits& sources, When when, size_t first_wire, View& view) {
  const i32 cycle = when.cycle;
  std::vector<Feed> open;
  for (const Bit source : sources) std::ranges::copy(design.feeds_of(source, cycle), std::back_inserter(open));
  if (open.empty()) return;
  std::set<NodeId> seen;
  for (const size_t wire : std::span(view.wires).subspan(first_wire)) seen.insert(target_.wires[wire].node);
  const auto is_new = [&](NodeId node) { return !source_.circuit.is_constant(node) && seen.insert(node).second; };
  for (std::set<Feed> followed; !open.empty();) {
    const Feed feed = open.back();
    open.pop_back();
    if (!followed.insert(feed).second) continue;
    if (feed.design == nullptr) {
      const NodeId node = Simplifier(source_.circuit).bits(feed.node, feed.bit, 1);
      if (!is_new(node)) continue;
      const NetName name{fmt::format("{}.$driven:{}", design.name(), view.wires.size()),
                         {},
                         view.cycle ? std::optional<u32>(cycle) : std::nullopt};
      view.wires.push_back(target_.add_wire({name.str(), node, {0, 1}, "", true, false}));
      continue;
    }
    for (const Bit source : Bits(feed.design->fan_in().glitch_sources(feed.bit))) {
      const std::optional<NodeId> node = feed.design->node_of(source, when);
      if (node && is_new(*node)) view.wires.push_back(wire_of(*feed.design, {}, source, when));
      std::ranges::copy(feed.design->feeds_of(source, cycle), std::back_inserter(open));
    }
  }
}

Bits Observer::bits_seen(Design& design, const Site& site, When when) const {
  if (!source_.model.is_extended()) return site.bits;
  std::set<Bit> seen;
  for (const Bit bit : site.bits) {
    const Bits& sources = source_.model.is_relaxed ? design.relaxed_fan_in().glitch_sources(bit, when)
                          : source_.model.glitches ? design.fan_in().glitch_sources(bit)
                                                   : Bits();
    seen.insert(sources.begin(), sources.end());
    if (sources.empty()) seen.insert(bit);
  }
  return {seen.begin(), seen.end()};
}

View Observer::view_at(Design& design, const Site& site, When when) {
  if (source_.model.is_extended()) return view_in(design, site, when);
  return {{target_.add_wire(design.wire_at(site.bits, when, site.wire.name))}, when.cycle};
}

// A transition is one from the state before, which may be the early one of the same cycle.
View Observer::view_in(Design& design, const Site& site, When when) {
  const ProbingModel& model = source_.model;
  View view{.cycle = model.cycles != 0 ? std::optional(when.cycle) : std::nullopt};
  const Bits seen = bits_seen(design, site, when);
  if (model.is_pipelined) when = site.cycle.value_or(design.first_cycle_of(seen));
  const auto add_state = [&](When own) {
    // A select may open before its branch has changed, and the old value then passes.
    Bits bits;
    std::ranges::set_union(seen, model.is_relaxed ? bits_seen(design, site, own) : Bits(), std::back_inserter(bits));
    const size_t first_wire = view.wires.size();
    for (const Bit bit : bits) view.wires.push_back(wire_of(design, site, bit, own));
    if (model.glitches) add_feeds(design, bits, own, first_wire, view);
  };
  const bool follows_early = !when.is_early && design.timeline().has_early_state(when.cycle);
  if (model.transitions && (follows_early || when.cycle > 0 || model.is_pipelined))
    add_state(follows_early ? When(when.cycle, true) : When(when.cycle - 1));
  add_state(when);
  return view;
}

std::vector<View> Observer::views_of(Design& design, const Site& site, size_t own_wire) {
  const ProbingModel& model = source_.model;
  if (!model.is_extended() && (model.cycles == 0 || site.cycle))
    return {{{own_wire}, model.is_pipelined ? std::nullopt : site.cycle}};
  if (model.is_pipelined) return {view_in(design, site, 0)};
  std::vector<View> views;
  std::set<std::vector<NodeId>> shown;
  const auto add_view = [&](When when) {
    if (!model.is_extended()) {
      Wire wire = design.wire_at(site.bits, when, site.wire.name);
      if (shown.insert({wire.node}).second) views.push_back({{target_.add_wire(std::move(wire))}, when.cycle});
      return;
    }
    View view = view_in(design, site, when);
    std::set<NodeId> varying;
    for (const size_t wire : view.wires) {
      if (!source_.circuit.is_constant(target_.wires[wire].node)) varying.insert(target_.wires[wire].node);
    }
    if (shown.emplace(varying.begin(), varying.end()).second) views.push_back(std::move(view));
  };
  for (u32 cycle = site.cycle.value_or(0); cycle < (site.cycle ? *site.cycle + 1 : std::max(model.cycles, 1U));
       ++cycle) {
    if (cycle % 64 == 0) throw_if_stopped();
    if (design.timeline().has_early_state(cycle)) add_view(When(cycle, true));
    add_view(cycle);
  }
  return views;
}

std::vector<std::vector<size_t>> feeders_among(Design& design, const std::vector<const Site*>& sites) {
  std::unordered_map<Bit, size_t> owners;
  for (size_t index = 0; index < sites.size(); ++index) {
    for (const Bit bit : sites[index]->bits) {
      size_t& owner = owners.try_emplace(bit, index).first->second;
      if (sites[index]->bits.size() < sites[owner]->bits.size()) owner = index;
    }
  }
  std::vector<std::vector<size_t>> feeders;
  for (size_t index = 0; index < sites.size(); ++index) {
    std::set<size_t> found;
    design.fan_in().walk_back(sites[index]->bits, [&](Bit bit) {
      if (design.fan_in().fixed(bit)) return true;
      const auto owner = owners.find(bit);
      const bool is_another = owner != owners.end() && owner->second != index;
      if (is_another) found.insert(owner->second);
      return is_another;
    });
    feeders.emplace_back(found.begin(), found.end());
  }
  return feeders;
}

}  // namespace vgpu
