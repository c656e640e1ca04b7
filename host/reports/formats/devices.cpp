#include "reports/formats/devices.h"

#include <sys/utsname.h>

#include <algorithm>

#include "methods/enumerate/lanes/lane_kernels.h"
#include "reports/formats/json_text.h"
#include "reports/formats/table.h"
#include "reports/formats/version.h"
#include "support/text.h"

namespace vgpu {
namespace {

std::string system_name() {
  utsname name{};
  uname(&name);
  return fmt::format("{} {} {}", name.sysname, name.release, name.machine);
}

std::string cpu_summary() {
  return fmt::format("{}, {}, vector target {} (of {})", cpu_name(), counted(usable_cores(), "core"), vector_target(),
                     join(vector_targets(), ", "));
}

double points_per_second(const KernelTest& kernel) { return static_cast<double>(kernel.timed_points) / kernel.seconds; }

std::string device_test_text(const DeviceTest& test) {
  const std::string heading =
      fmt::format("\nGPU {}{}", test.device.index, test.code.empty() ? "" : ", code for " + test.code);
  if (!test.error.empty()) return fmt::format("{}: FAILS at its start: {}\n", heading, test.error);
  std::vector<TableRow> rows{{"kernel", "result", "compared with the CPU", "start", "speed"}};
  for (const KernelTest& kernel : test.kernels) {
    if (kernel.passed != true) {
      rows.push_back({kernel.kind, kernel.passed ? "FAILS" : "not run", "-", "-", kernel.error});
      continue;
    }
    rows.push_back(
        {kernel.kind, "passes", counted(kernel.compared_points, "point"), fmt::format("{:.2f} s", kernel.start_seconds),
         fmt::format("{} in {:.2f} s: {}", counted(kernel.timed_points, "point"), kernel.seconds,
                     test.device.is_simulated() ? "a simulated GPU gives no speed"
                                                : fmt::format("{:.3g} points/s", points_per_second(kernel)))});
  }
  return heading + "\n" + format_table(rows, "  ");
}

void add_device_test(const DeviceTest& test, Json& object) {
  object["passed"] = test.has_passed();
  if (!test.code.empty()) object["code"] = test.code;
  if (!test.error.empty()) object["error"] = test.error;
  for (const KernelTest& kernel : test.kernels) {
    Json& entry = object["kernels"].emplace_back(Json{{"kind", kernel.kind}, {"passed", json_or_null(kernel.passed)}});
    if (!kernel.error.empty()) entry["error"] = kernel.error;
    if (kernel.passed != true) continue;
    entry["points_compared"] = std::to_string(kernel.compared_points);
    entry["start_seconds"] = kernel.start_seconds;
    entry["points_timed"] = std::to_string(kernel.timed_points);
    entry["seconds"] = kernel.seconds;
    if (!test.device.is_simulated()) entry["points_per_second"] = points_per_second(kernel);
  }
}

}  // namespace

std::optional<bool> DevicesReport::passed() const {
  if (!tests || (tests->empty() && !list.is_broken)) return std::nullopt;
  return !list.is_broken && std::ranges::all_of(*tests, &DeviceTest::has_passed);
}

std::string devices_text(const DevicesReport& report) {
  std::vector<TableRow> rows{{"CPU", cpu_summary()}};
  if (report.list.devices.empty()) rows.push_back({"GPU", "none: " + report.list.why_none});
  for (const DeviceInfo& device : report.list.devices) {
    rows.push_back(
        {fmt::format("GPU {}", device.index),
         fmt::format("{}, compute capability {:.1f}, {} multiprocessors, {} MiB, {} MiB of L2", device.name,
                     device.architecture / 10.0, device.multiprocessors, device.memory >> 20, device.l2_cache >> 20)});
  }
  if (!report.tests) return format_table(rows);
  std::vector<std::string> versions;
  for (const auto& [name, number] : cuda_versions()) versions.push_back(fmt::format("{} {}", name, number));
  if (!versions.empty()) rows.push_back({"CUDA", join(versions, ", ")});
  std::string text = fmt::format("verify-gpu {} on {}\n{}", version(), system_name(), format_table(rows));
  for (const DeviceTest& test : *report.tests) text += device_test_text(test);
  const std::optional<bool> passed = report.passed();
  return text + (!passed   ? "\nNOT TESTED: there is no GPU\n"
                 : *passed ? "\nPASS: every kernel agrees with the CPU\n"
                           : "\nFAIL: a GPU cannot be used\n");
}

std::string devices_json(const DevicesReport& report) {
  Json document = {{"format", 1}, {"version", version()}, {"system", system_name()}, {"cpu", cpu_summary()}};
  for (const auto& [name, number] : cuda_versions()) document["cuda"][name] = number;
  if (report.tests) document["passed"] = json_or_null(report.passed());
  if (report.list.devices.empty()) document["reason"] = report.list.why_none;
  Json& devices = document["devices"] = Json::array();
  for (const DeviceInfo& device : report.list.devices) {
    devices.push_back({{"index", device.index},
                       {"name", device.name},
                       {"compute_capability", fmt::format("{:.1f}", device.architecture / 10.0)},
                       {"multiprocessors", device.multiprocessors},
                       {"memory_bytes", device.memory},
                       {"l2_bytes", device.l2_cache}});
    if (report.tests) add_device_test((*report.tests)[devices.size() - 1], devices.back());
  }
  return json_text(document);
}

}  // namespace vgpu
