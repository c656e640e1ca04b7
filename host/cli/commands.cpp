#include "cli/commands.h"

#include <algorithm>
#include <csignal>
#include <utility>

#include "cli/signals.h"
#include "front_ends/language/builtins.h"
#include "front_ends/language/skeleton.h"
#include "reports/formats/devices.h"
#include "reports/formats/formats.h"
#include "reports/formats/table.h"
#include "reports/formats/wording.h"
#include "reports/paper/reproduce.h"
#include "requests/outputs.h"
#include "running/commands/histogram.h"
#include "running/commands/ranks.h"
#include "support/errors.h"
#include "support/log.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

bool prints_text(const Arguments& args) {
  return args.json != "-" && args.html != "-" && args.junit != "-" && args.vcd != "-" && args.sarif != "-";
}

// Shows count's answer while a GPU has yet to check it.
void write_early_findings(const Arguments& args, Report report) {
  if (args.brief) report.make_brief();
  const std::string findings = text_findings(report, args.verbose);
  prints_text(args) ? write_to("-", findings) : log_info(trim(findings));
  log_info("that is count's answer; enumeration now checks it, which Ctrl-C cuts short");
}

// The text is printed even if a file cannot be written.
void write_outputs(const Arguments& args, Report& report, bool has_early_findings = false) {
  if (args.brief) report.make_brief();
  const auto print = [&] {
    if (prints_text(args)) write_to("-", has_early_findings ? text_closing(report) : text_report(report, args.verbose));
  };
  try {
    write_reports(args, report);
  } catch (const MachineError&) {
    print();
    throw;
  }
  print();
}

// A signal during Yosys has to end Yosys and remove its folder, so it may not end this process at once.
Request stoppable(Request request) {
  request.cancel = &stop_on_signals();
  return request;
}

}  // namespace

int run_verify(const Arguments& args, const Cluster& cluster) {
  const Request request = stoppable(args);
  VerifyOptions options =
      args.command == Arguments::Command::simulate ? simulation_options(request) : verify_options(request);
  // The plain text has nothing on a probe that is proved.
  options.shows_proved &= args.json || args.html || args.junit || args.checkpoint || args.verbose;
  Subject subject = load_subject(request, options);
  options.hardware = hardware_of(args);
  check_outputs(args, subject.job.files_read);
  log_info("back end: " + options.hardware.description);
  if (options.shard.count > 1 && !args.checkpoint) log_info("without --checkpoint this shard leaves nothing to merge");
  if (options.shard.count > 1 && !subject.unrolling && !options.sample.is_whole_run &&
      options.sample.traces.value_or(0) != 0)
    log_warning("only `simulate` samples in shards, so --traces has no effect here");
  options.cluster = &cluster;
  bool has_early_findings = false;
  options.on_answer = [&](const Report& answer) {
    write_early_findings(args, answer);
    has_early_findings = true;
  };
  Report report = verify(std::move(subject), options);
  write_outputs(args, report, has_early_findings);
  return report.exit_code();
}

void run_helper_rank(const Arguments& args, const Cluster& cluster) {
  const std::atomic<bool>& stop = stop_on_signals();
  serve_rank(cluster, [&] {
    Hardware hardware = hardware_of(args);
    hardware.devices = device_of_rank(cluster, hardware.devices);
    return hardware.resources(&stop, verify_options(args).deadline);
  });
}

int run_histogram(const Arguments& args) {
  const Job job = load_job(stoppable(args), Clock::time_point::max(), true);
  end_on_signals();
  const std::vector<std::string> wires = histogram_columns(job);
  std::string csv;
  for (const std::string& wire : wires) csv += (wires.size() == 1 ? "value" : escape_csv(wire)) + ",";
  csv += "count\n";
  std::signal(SIGPIPE, SIG_DFL);  // `| head` is the usual way to look at it
  visit_histogram(job, args.secrets, verify_options(args).plan, {threads_of(args)},
                  [&](const Values& values, const BigInt& count) {
                    for (const BigInt& value : values) csv += value.str() + ",";
                    csv += count.str() + "\n";
                    if (csv.size() > (1 << 16)) write_to("-", std::exchange(csv, {}));
                  });
  write_to("-", csv);
  return 0;
}

int run_merge(const Arguments& args) {
  check_outputs(args, args.states);
  Report report = merge_states(args.states, {threads_of(args)}, args.html.has_value(), baseline_of(args));
  if (!report.missing_shards.empty()) log_warning(notes_of(report).back());
  write_outputs(args, report);
  return report.exit_code();
}

int run_reproduce(const Arguments& args) {
  const Hardware hardware = hardware_of(args);
  check_outputs(args);
  log_info("back end: " + hardware.description);
  const std::vector<ClaimResult> results = reproduce_paper(hardware);
  if (args.json) write_to(*args.json, claims_json(results));
  if (args.json != "-") write_to("-", claims_text(results));
  return all_claims_stand(results) ? 0 : 1;
}

int run_gadgets(const Arguments& args) {
  if (args.builtin.empty()) {
    std::vector<TableRow> rows;
    for (const Builtin& builtin : builtins())
      rows.push_back({std::string(builtin.name), std::string(builtin.summary())});
    std::ranges::sort(rows);
    std::string text = format_table(rows);
    for (const Builtin& library : libraries()) {
      rows.clear();
      for (const auto& [signature, summary] : functions_of(library)) rows.push_back({signature, summary});
      text += fmt::format("\nimport {}: {}\n{}", library.name, library.summary(), format_table(rows, "  "));
    }
    write_to("-", text);
    return 0;
  }
  const auto library = std::ranges::find(libraries(), args.builtin, &Builtin::name);
  const Builtin* builtin = library != libraries().end() ? &*library : find_builtin(args.builtin);
  if (builtin == nullptr)
    throw InputError("no built-in gadget is named '{}'{}", args.builtin, suggestion(args.builtin, builtin_names()));
  write_to("-", builtin->text);
  return 0;
}

int run_init(const Arguments& args) {
  const DesignSource source{
      .files = args.design_files, .top = args.top, .include_folders = args.include_folders, .tools = tools_of(args)};
  StopCondition signalled(&stop_on_signals(), Clock::time_point::max(), 0);
  const StopScope scope(&signalled);
  write_to("-", gadget_skeleton(source));
  return 0;
}

int run_devices(const Arguments& args) {
  constexpr int machine_failed = 4;
  check_outputs(args);
  DevicesReport report{list_devices()};
  if (!args.devices.empty()) {
    const std::vector<int> chosen = hardware_of(args).devices;
    std::erase_if(report.list.devices,
                  [&](const DeviceInfo& device) { return std::ranges::count(chosen, device.index) == 0; });
  }
  if (args.tests_devices) report.tests = test_devices(report.list.devices);
  if (args.json) write_to(*args.json, devices_json(report));
  if (args.json != "-") write_to("-", devices_text(report));
  return report.passed() == false ? machine_failed : 0;
}

}  // namespace vgpu
