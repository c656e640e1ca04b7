// The inputs that take their values from a testbench's waveforms.
#include <algorithm>

#include "front_ends/language/elaborator.h"
#include "front_ends/netlist/between_edges.h"
#include "front_ends/netlist/timeline.h"

namespace vgpu {
namespace {

// The run would not be the recorded one. A reset that is missed, for one, leaves a core idle, and so free of leaks.
void refuse_what_samples_miss(const Stimulus& stimulus, const std::set<std::string>& ports, Design& design) {
  if (std::ranges::all_of(ports, [&](const std::string& port) { return stimulus.missed(port).empty(); })) return;
  const Propagation& bits = design.timeline().bits();
  const Reach at_first = asynchronous_reach(bits, design.netlist(), true);
  const Reach later = asynchronous_reach(bits, design.netlist(), false);
  const Reach falling = falling_edge_reach(bits);
  for (const std::string& port : ports) {
    for (const auto& [position, kind, cycle, time] : stimulus.missed(port)) {
      const bool is_pulse = kind != Stimulus::Missed::late_change;
      const Reach& reach = !is_pulse ? falling : cycle == 0 ? at_first : later;
      const Bit bit = design.netlist().nets.at(port).bits[position];
      const auto found = reach.find({bit, kind == Stimulus::Missed::high_pulse});
      if (found == reach.end() || design.timeline().is_driven(bit, 0)) continue;
      throw InputError(
          "before the rising edge at {} in '{}', which ends cycle {}, the port {} {} {}. A cycle has one value of each "
          "input, so {} in the testbench, or give the port a `drive`",
          time, stimulus.path(), cycle, port,
          is_pulse ? "has a pulse that acts on" : "changes too late for the falling edge of", found->second->describe(),
          is_pulse ? "hold it over a rising edge" : "change it just after a rising edge");
    }
  }
}

}  // namespace

void Elaborator::add_stimulus(const syntax::Design& written) {
  Design& design = scope_.designs().back();
  const std::string path = job_.files_read.emplace_back(paths({written.stimulus})[0]);
  at_position(written.name.position, [&] {
    scope_.stimuli().try_emplace(&design, path, written.scope, written.clock, design.netlist(), job_.model.cycles);
  });
  design.before_first_cycle([this, &design] { drive_as_recorded(design); });
  recorded_designs_.emplace_back(&design, written.name);
}

// A port whose shares come from the file is a constant, and can hide a leak. So every report names these ports.
void Elaborator::drive_as_recorded(Design& design) {
  Stimulus& stimulus = scope_.stimuli().at(&design);
  const auto is_driven = [&](Bit bit) { return design.timeline().is_driven(bit, 0); };
  std::set<std::string> ports;
  for (const auto& [port, net] : design.netlist().nets) {
    if (net.is_input && !std::ranges::all_of(net.bits, is_driven) && stimulus.has(port) && !stimulus.is_clock(port))
      ports.insert(port);
  }
  stimulus.load(ports);
  refuse_what_samples_miss(stimulus, ports, design);
  std::vector<std::string> names;
  for (const std::string& port : ports) {
    const Net& net = design.netlist().nets.at(port);
    for (auto low = net.bits.begin(); (low = std::find_if_not(low, net.bits.end(), is_driven)) != net.bits.end();) {
      const size_t first = low - net.bits.begin();
      const size_t width = std::find_if(low, net.bits.end(), is_driven) - low;
      NetName name{design.name() + "." + port};
      if (width != net.bits.size()) name.bits = {net.index_at(first + width - 1), net.index_at(first)};
      names.push_back(name.str());
      stimulus.value(port, first, width, std::min(stimulus.count_cycles(), job_.model.cycles - 1));  // for its error
      for (const u32 cycle : stimulus.changing_cycles(port)) {
        name.cycle = cycle;
        design.drive(name, job_.circuit.constant(stimulus.value(port, first, width, cycle)), std::identity());
      }
      design.timeline().hold_last_port();
    }
  }
  if (!names.empty())
    job_.assumptions.push_back(
        fmt::format("these inputs hold no secret, and have the values in {}: {}", stimulus.path(), join(names, ", ")));
}

void Elaborator::finish_drives() {
  for (const auto& [design, name] : recorded_designs_)
    at_position(name.position, [own = design] { own->finish_drives(); });
}

}  // namespace vgpu
