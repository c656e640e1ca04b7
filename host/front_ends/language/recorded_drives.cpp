// The inputs that take their values from a testbench's waveforms.
#include <algorithm>

#include "front_ends/language/elaborator.h"
#include "front_ends/netlist/timeline.h"

namespace vgpu {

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
