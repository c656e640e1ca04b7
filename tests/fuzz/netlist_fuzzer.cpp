#include "front_ends/netlist/observer.h"
#include "support/errors.h"
#include "tests/fuzz/soundness.h"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer names it
extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  using namespace vgpu;
  try {
    const Netlist netlist = read_netlist({data, size}, "", "fuzzed");
    Job job;
    job.model = {.glitches = size % 2 != 0, .cycles = static_cast<u32>(size / 2 % 3)};
    Design design("dut", netlist, job, nullptr);
    for (const auto& [name, net] : netlist.nets) {
      if (!net.is_input || name == "clk") continue;
      const Range range{0, BigInt::power_of_two(std::min<size_t>(net.bits.size(), 64)) - 1};
      for (u32 cycle = 0; cycle < std::max(job.model.cycles, 1U); ++cycle) {
        design.drive({"dut." + name, {}, cycle}, job.circuit.input(job.inputs.size(), range),
                     [](const std::string& text) { return text; });
      }
      job.inputs.push_back({name, false, range});
    }
    for (const std::string& name : design.net_names()) {
      if (const auto site = design.probe(name)) Observer(job, job).views_of(design, *site, job.add_wire(site->wire));
    }
    check_soundness(job);
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
