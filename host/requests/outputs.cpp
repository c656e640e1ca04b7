#include "requests/outputs.h"

#include <unistd.h>

#include <exception>
#include <filesystem>

#include "front_ends/language/builtins.h"
#include "reports/formats/formats.h"
#include "support/errors.h"
#include "support/files.h"
#include "support/log.h"

namespace vgpu {
namespace {

bool is_same_file(const std::string& a, const std::string& b) {
  namespace fs = std::filesystem;
  std::error_code error;
  if (a == "-" || b == "-") return a == b;
  if (fs::exists(a, error)) return fs::is_regular_file(a, error) && fs::equivalent(a, b, error);
  const fs::path whole = fs::weakly_canonical(fs::absolute(a, error), error);
  return !error && whole == fs::weakly_canonical(fs::absolute(b, error), error);
}

}  // namespace

void check_outputs(const Request& request, const std::vector<std::string>& files_read) {
  std::vector<std::pair<std::string, std::string>> taken;  // a path, and what it is
  for (const std::string& file : files_read) taken.emplace_back(file, "a file that this run reads");
  if (request.baseline) taken.emplace_back(*request.baseline, "the baseline");
  if (request.checkpoint) taken.emplace_back(*request.checkpoint, "the checkpoint");
  for (const std::string& name : request.gadget ? std::vector{*request.gadget} : request.pipeline) {
    if (!trim(name).empty() && find_builtin(trim(name)) == nullptr)
      taken.emplace_back(request.gadget ? name : trim(name), "the gadget");
  }
  for (const auto& [option, path] :
       {std::pair("--json", &request.json), std::pair("--html", &request.html), std::pair("--junit", &request.junit),
        std::pair("--vcd", &request.vcd), std::pair("--sarif", &request.sarif)}) {
    if (!*path) continue;
    if ((*path)->empty()) throw InputError("{} needs the name of a file", option);
    for (const auto& [other, what] : taken) {
      if (is_same_file(**path, other)) throw InputError("{} {} would overwrite {}", option, **path, what);
    }
    if (**path != "-") check_writable(**path);
    taken.emplace_back(**path, fmt::format("the report of {}", option));
  }
}

void write_to(const std::string& path, std::string_view text) {
  path == "-" ? write_all(STDOUT_FILENO, text, "standard output") : replace_file(path, text);
}

void write_reports(const Request& request, const Report& report) {
  for (const std::string& warning : report.late_warnings) log_warning(warning);
  std::exception_ptr failure;
  const auto attempt = [&](const std::string& path, const std::string& text) {
    try {
      write_to(path, text);
    } catch (const MachineError&) {
      failure = std::current_exception();
    }
  };
  if (request.json) attempt(*request.json, json_report(report));
  if (request.html) attempt(*request.html, html_report(report));
  if (request.junit) attempt(*request.junit, junit_report(report));
  if (request.sarif) attempt(*request.sarif, sarif_report(report));
  if (request.vcd) attempt(*request.vcd, vcd_report(report));
  if (request.vcd && !report.waveforms)
    log_warning(fmt::format("no probe leaks, so '{}' has no signals", *request.vcd));
  if (failure) std::rethrow_exception(failure);
}

}  // namespace vgpu
