#include "front_ends/netlist/design.h"
#include "support/errors.h"
#include "tests/fuzz/soundness.h"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer names it
extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  using namespace vgpu;
  try {
    const Netlist netlist = read_netlist({data, size}, "", "fuzzed");
    Job job;
    Design design("dut", netlist, job);
    for (const auto& [name, net] : netlist.nets) {
      if (!net.is_input || name == "clk") continue;
      const Range range{0, BigInt::power_of_two(std::min<size_t>(net.bits.size(), 64)) - 1};
      design.drive({"dut." + name}, job.circuit.input(job.inputs.size(), range),
                   [](const std::string& text) { return text; });
      job.inputs.push_back({name, false, range});
    }
    for (const std::string& name : design.net_names()) {
      if (const auto wire = design.probe({name})) job.add_wire(*wire);
    }
    check_soundness(job);
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
