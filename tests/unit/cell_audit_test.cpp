#include "front_ends/netlist/cell_audit.h"

#include <gtest/gtest.h>

#include "support/errors.h"

namespace vgpu::test {
namespace {

constexpr Bit clock = 3;
constexpr Bit data = 4;
constexpr Bit sum = 5;
constexpr Bit kept = 6;

Netlist accumulator(const std::string& gate, const std::string& flip_flop) {
  return {.cells = {{"g", gate, "", {{"A", {data}}, {"B", {kept}}, {"Y", {sum}}}},
                    {"f", flip_flop, "", {{"C", {clock}}, {"D", {sum}}, {"Q", {kept}}}}},
          .nets = {{"clk", {.bits = {clock}, .is_input = true}},
                   {"d", {.bits = {data}, .is_input = true}},
                   {"q", {{kept}}}},
          .bit_count = kept + 1,
          .bits_read = kept + 1};
}

// The timeline is made from one netlist and audited against another, as if the front end had misread a cell.
Audits audit(Netlist read, const Netlist& given) {
  Job job;
  const NetIndex names("dut", read);
  Timeline timeline(read, job.circuit, names, 8);
  for (InputId cycle = 0; cycle < 8; ++cycle) {
    job.inputs.push_back({"", false, {0, 1}});
    timeline.drive({data}, cycle, job.circuit.input(cycle, {0, 1}));
  }
  timeline.reach(8);
  return audit_cells(given, names, timeline, job);
}

TEST(CellAudit, ACellThatWasMisreadShows) {
  for (const char* flip_flop : {"$_DFF_P_", "$_DFF_N_"}) {
    const Netlist netlist = accumulator("$_XOR_", flip_flop);
    EXPECT_EQ(audit(netlist, netlist).passed, 1U);
    EXPECT_THROW(audit(accumulator("$_OR_", flip_flop), netlist), MachineError);
    Netlist other_start = netlist;
    other_start.initial_values[kept] = true;
    EXPECT_THROW(audit(other_start, netlist), MachineError);
  }
}

}  // namespace
}  // namespace vgpu::test
