#include "front_ends/probes/surface.h"

#include <algorithm>

#include "circuit/sharings.h"
#include "front_ends/netlist/observer.h"

namespace vgpu {
namespace {

size_t add_probe(Job& surface, Wire wire, bool is_internal) {
  wire.has_declared_range = false;
  const size_t index = surface.add_wire(std::move(wire));
  surface.probes.push_back(surface.make_probe({index}, is_internal));
  return surface.probes.size() - 1;
}

// One for each cycle, under a name that says which. Returns the last.
size_t add_probes(Job& surface, Observer& observer, Design& design, Site site, bool is_internal) {
  site.wire.has_declared_range = false;
  const size_t own = surface.add_wire(site.wire);
  for (const View& view : observer.views_of(design, site, own)) {
    Wire named = site.wire;
    if (view.cycle && !site.cycle) named.name = NetName{named.name, {}, view.cycle}.str();
    const size_t subject = named.name == site.wire.name ? own : surface.add_wire(std::move(named));
    surface.probes.push_back(surface.make_probe(view.wires, is_internal, Placement{{subject}, view.cycle}));
  }
  return surface.probes.size() - 1;
}

Job surface_of(Scope& scope, const Interface& interface) {
  Job& job = scope.job();
  Job surface{.name = job.name};
  for (const Wire& wire : job.wires) {
    if (!wire.is_net) add_probe(surface, wire, true);
  }
  for (InputId id = 0; id < job.inputs.size(); ++id) {
    const Input& input = job.inputs[id];
    const std::string location = id < interface.input_locations.size() ? interface.input_locations[id] : "";
    // A random port is probed as a part of its design, bit by bit, and another operand's mask is like this one's.
    if (scope.stream() && scope.stream()->origin_of(id) != id) continue;
    if (input.is_mask() && (!interface.random_ports.contains(id) || input.range.size() == 2))
      add_probe(surface, {input.name, job.circuit.input(id, input.range), input.range, location}, true);
  }
  Observer observer(job, surface);
  for (Design& design : scope.designs()) {
    std::vector<const Site*> probed;
    const std::vector<Site> sites = design.bits_matching("*");
    for (const Site& site : sites) {
      const size_t before = surface.probes.size();
      add_probes(surface, observer, design, site, true);
      if (surface.probes.size() > before) probed.push_back(&site);
    }
    design.check_coverage({.has_single_bits = true, .has_next_values = job.model.glitches}, probed);
  }
  for (const auto& [shares, location] : interface.outputs) {
    std::vector<size_t>& probes = surface.outputs.emplace_back();
    for (const Value& share : shares) {
      if (job.model.is_extended()) {
        if (share.net() == nullptr)
          throw InputError(
              "{}: under --glitches or --transitions each output share must be a net of the design, or a slice of one",
              location);
        Design& design = *scope.design_of(share.net()->path);
        probes.push_back(add_probes(surface, observer, design, design.read(*share.net()), false));
        continue;
      }
      Wire wire = share.wire() ? job.wires[*share.wire()] : Wire{"", share.node(), {}, location};
      if (!share.wire())
        wire.name = share.net() != nullptr ? share.net()->str() : fmt::format("output[{}]", probes.size());
      probes.push_back(add_probe(surface, std::move(wire), false));
    }
  }
  // A wire may leave its declared range, and an attacker sees what it really holds.
  for (Wire& wire : surface.wires) wire.range = job.circuit.range(wire.node);
  if (scope.stream()) scope.stream()->move_substitutes();
  std::tie(surface.circuit, surface.inputs, surface.sharings) = std::tie(job.circuit, job.inputs, job.sharings);
  return surface;
}

// A probe that leaks alone leaks in every set, so only the first order can leave one out and still say something.
std::shared_ptr<const Job> probing_surface(Job surface, const Job& job, const Interface& interface, size_t order) {
  for (Probe& probe : surface.probes) {
    const auto names_it = [&](const Waiver& waiver) { return waiver.names(probe.name); };
    if (order == 1 && std::ranges::any_of(job.excuses.waivers, names_it)) probe.is_reported = false;
  }
  surface.substitutes = job.substitutes;
  return std::make_shared<Job>(with_linked_shares(std::move(surface), interface.first_shares));
}

}  // namespace

std::vector<Notion> make_notions(Scope& scope, const Interface& interface, const Selection& selection) {
  std::vector<Notion> notions = selection.notions;
  if (notions.empty()) return notions;
  Job& job = scope.job();
  const auto free = std::make_shared<Job>(surface_of(scope, interface));
  for (Notion& notion : notions) {
    const bool is_probing = notion.kind == Notion::Kind::probing;
    if (!is_probing && job.sharings.empty())
      throw InputError("{} is about input sharings, and {} has none; declare them with `shares`", notion.name(),
                       job.name);
    if (notion.kind > Notion::Kind::ni && free->outputs.empty())
      throw InputError("{} is about output shares, and {} has none; name them with `output`", notion.name(), job.name);
    notion.surface = is_probing ? probing_surface(*free, job, interface, notion.order) : free;
    std::vector<std::string> unused;
    if ((!is_probing || notion.order > 1) && !job.excuses.waivers.empty()) unused.emplace_back("the waivers");
    if (job.excuses.baseline) unused.emplace_back("the baseline");
    if (!is_probing && !job.substitutes.empty()) unused.emplace_back("`reveal`");
    if (!unused.empty())
      job.warnings.push_back(fmt::format("{} is checked without {}", notion.name(), join(unused, " and ")));
  }
  // Shares that range freely can reach points that linked ones cannot.
  std::ranges::copy_if(job.guards, std::back_inserter(free->guards),
                       [](const Guard& guard) { return guard.kind == Guard::Kind::precondition; });
  return notions;
}

}  // namespace vgpu
