#include <cstdlib>

#include "front_ends/hdl/stimulus.h"
#include "support/errors.h"
#include "support/files.h"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer names it
extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  using namespace vgpu;
  static const TemporaryFolder folder;
  static const Netlist netlist{.top = "top",
                               .nets = {{"clk", {.bits = {3}, .is_input = true}},
                                        {"a", {.bits = {4, 5, 6, 7}, .offset = 2, .is_input = true}},
                                        {"b", {.bits = {8, 9}, .is_ascending = true, .is_input = true}}},
                               .bit_count = 10};
  const std::string path = folder.path() + "/run.vcd";
  write_file(path, {data, size});
  try {
    Stimulus stimulus(path, size % 2 == 0 ? "" : "dut", "", netlist, 8);
    for (u32 cycle = 0; cycle < stimulus.count_cycles(); ++cycle) {
      if (stimulus.value("a", 0, 4, cycle) >> 1 != stimulus.value("a", 1, 3, cycle)) std::abort();
      stimulus.value("b", 0, 2, cycle);
    }
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
