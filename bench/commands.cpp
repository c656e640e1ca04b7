#include "bench/commands.h"

#include <array>
#include <set>

#include "methods/enumerate/cuda/gpu.h"
#include "support/errors.h"
#include "support/files.h"
#include "support/machine.h"
#include "support/process.h"
#include "support/text.h"

namespace vgpu::bench {
namespace {

// A module's file, and its gadget.
using Example = std::array<std::pair<std::string_view, std::string_view>, 2>;

constexpr Example converter = {{
#include "embedded/converter.inc"
}};
constexpr Example butterfly = {{
#include "embedded/butterfly.inc"
}};
constexpr Example core = {{
#include "embedded/core.inc"
}};
constexpr Example threshold = {{
#include "embedded/threshold.inc"
}};

// Writes netlist.gadget, which is the example's gadget on a netlist of that width. False if there is no Yosys.
bool write_example(const Example& example, const std::string& top, int width, const std::string& folder) {
  write_file(folder + "/design.v", example[0].second);
  std::string gadget(example[1].second);
  const size_t files = gadget.find(fmt::format("\"{}.v\"", top));
  write_file(folder + "/netlist.gadget", gadget.replace(files, gadget.find('\n', files) - files, "\"netlist.json\""));
  const auto yosys = run_process(
      {"yosys", "-q", "-p",
       fmt::format("read_verilog design.v; chparam -set W {0} {1}; hierarchy -top {1}; proc; write_json netlist.json",
                   width, top)},
      folder);
  if (yosys && yosys->status != 0) throw MachineError("Yosys failed: {}", yosys->output);
  return yosys.has_value();
}

// Fills in the row's time and memory, and returns the output.
std::string time_command(const std::string& arguments, const std::string& folder, int repeats, Row& row,
                         const std::string& backend = "cpu") {
  std::vector<std::string> command = split(arguments + " --quiet --backend " + backend, ' ');
  command.insert(command.begin(), measured_program());
  std::optional<ProcessResult> result;
  row.seconds = best_seconds(repeats, [&] { result = run_process(command, folder); });
  if (!result || result->status != 0)
    throw MachineError("verify-gpu {} did not pass: {}", arguments, result ? result->output : last_system_error());
  row.megabytes = result->peak_bytes / 1000000;
  return result->output;
}

}  // namespace

void time_reductions(double plain_seconds, bool is_quick, Results& results) {
  const auto add = [&](const char* group, const std::string& path, const std::string& arguments, bool has_ratio,
                       int repeats) {
    Row& row = results.rows.emplace_back(Row{group, path});
    time_command(arguments, ".", is_quick ? 1 : repeats, row);
    if (has_ratio) row.ratio = plain_seconds / *row.seconds;
  };
  for (const u32 q : {results.q, 10 * results.q})
    add("runs", fmt::format("count with its audit, whole command, q = {}", q),
        fmt::format("--gadget montgomery --q {}", q), q == results.q, 3);
  for (const char* gadget :
       {"signed-montgomery", "shift-barrett", "plantard", "solinas-fold", "conditional-subtraction", "cooley-tukey"}) {
    for (const unsigned cores : std::set{1U, usable_cores()}) {
      add("reductions", fmt::format("{}, whole command, {}", gadget, counted(cores, "core")),
          fmt::format("--gadget {} --q {} --threads {}", gadget, results.q, cores), true, 2);
    }
  }
  add("reductions", "barrett,barrett, whole command", fmt::format("--pipeline barrett,barrett --q {}", results.q),
      false, 1);
}

void time_designs(bool is_quick, Results& results) {
  const TemporaryFolder folder;
  const auto add = [&](const Example& example, const std::string& top, int width, const std::string& model) {
    if (!write_example(example, top, width, folder.path()))
      return results.rows.push_back({.group = "design", .path = top, .remark = "no Yosys"});
    Row& row = results.rows.emplace_back(Row{"design", fmt::format("{}, {} bits wide, {}", top, width, model)});
    const std::string text =
        time_command(fmt::format("--gadget netlist.gadget --set w={} {} --expect-independent", width, model),
                     folder.path(), is_quick ? 1 : 3, row);
    const size_t count = text.rfind('\n', text.find(" independent,")) + 1;
    std::string digits = text.substr(count, text.find(' ', count) - count);
    std::erase(digits, ',');
    row.probes = std::stoul(digits);
    row.remark = counted(*row.probes, "probe");
  };
  for (const int width : is_quick ? std::vector{4} : std::vector{48, 480}) add(converter, "converter", width, "--bits");
  add(butterfly, "butterfly", 12, "--glitches --transitions");
  add(threshold, "core", is_quick ? 4 : 64, "--glitches --transitions --set n=10000");
}

void time_simulation(bool is_quick, Results& results) {
  const TemporaryFolder folder;
  const int width = is_quick ? 8 : 64;
  if (!write_example(core, "core", width, folder.path()))
    return results.rows.push_back({.group = "simulation", .path = "feistel-core", .remark = "no Yosys"});
  const u64 traces = is_quick ? 256 : u64{1} << 18;
  const auto add = [&](const std::string& where, const std::string& threads, const std::string& backend) {
    Row& row = results.rows.emplace_back(Row{"simulation", "feistel-core, --glitches --transitions, " + where});
    time_command(
        fmt::format("simulate --gadget netlist.gadget --set w={} --glitches --transitions --traces {} --threads {}",
                    width, traces, threads),
        folder.path(), is_quick ? 1 : 2, row, backend);
    row.remark = counted(traces, "trace") + " of 100 cycles";
  };
  for (const unsigned cores : std::set{1U, usable_cores()}) add(counted(cores, "core"), std::to_string(cores), "cpu");
  const std::vector<DeviceInfo> devices = list_devices().devices;
  if (!devices.empty() && !devices[0].is_simulated()) add("CUDA", std::to_string(usable_cores()), "cuda");
}

}  // namespace vgpu::bench
