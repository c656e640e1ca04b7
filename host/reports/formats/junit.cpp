// Each check is a test case, and so is each wire: a wire passes when it is decided, whatever the verdict. What is not
// settled is an error, so that a dashboard cannot show an unfinished run as green; in a finished shard or simulation it
// is skipped.
#include <algorithm>

#include "reports/formats/formats.h"
#include "reports/formats/sign_off.h"
#include "reports/formats/wording.h"
#include "support/text.h"

namespace vgpu {
namespace {

struct Suite {
  void add(const std::string& kind, const std::string& name, std::optional<bool> passed, const std::string& message) {
    ++tests;
    cases += fmt::format(R"(    <testcase classname="{}.{}" name="{}">)", escape_markup(report.name), kind,
                         escape_markup(name));
    if (passed == true) {
      cases += fmt::format("<system-out>{}</system-out>", escape_markup(message));
    } else {
      ++(passed ? failures : is_finished ? skipped : errors);
      // GitLab shows only the text of the element.
      cases += fmt::format(R"(<{0} message="{1}">{1}</{0}>)",
                           passed        ? "failure"
                           : is_finished ? "skipped"
                                         : "error",
                           escape_markup(message));
    }
    cases += "</testcase>\n";
  }

  const Report& report;
  bool is_finished = report.is_finished();
  std::string cases;
  size_t tests = 0;
  size_t failures = 0;
  size_t errors = 0;
  size_t skipped = 0;
};

}  // namespace

std::string junit_report(const Report& report) {
  Suite suite{report};
  std::unordered_map<std::string, const WireReport*> leaks;  // by the name of the check
  for (const WireReport& wire : report.wires) {
    if (wire.cause || !wire.follows.empty()) leaks[wire.name + " independent"] = &wire;
  }
  for (const CheckReport& check : report.checks) {
    std::string message = check.detail;
    if (check.attack) {
      for (const auto& [label, text] : facts_of(*check.attack)) message += fmt::format("\n{}: {}", label, text);
    }
    if (const auto leak = leaks.find(check.name); leak != leaks.end()) {
      for (const auto& [label, text] : facts_of(*leak->second)) message += fmt::format("\n{}: {}", label, text);
    }
    suite.add("checks", check.name, check.holds, message);
  }
  for (const WireReport& wire : report.wires) {
    std::string message = verdict_of(wire);
    for (const auto& [label, text] : facts_of(wire)) message += fmt::format("\n{}: {}", label, text);
    suite.add("wires", wire.name + " is decided", wire.is_settled() ? std::optional(wire.is_decided()) : std::nullopt,
              message);
  }
  // A dashboard takes a suite without a case for a fault.
  if (report.omitted.probes != 0)
    suite.add("wires", "proved independent", true, counted(report.omitted.probes, "probe"));
  std::string notes;
  std::vector<std::string> lines = notes_of(report);
  std::ranges::move(baseline_lines(report), std::back_inserter(lines));
  for (const std::string& note : lines)
    notes += fmt::format(R"(<property name="note" value="{}"/>)", escape_markup(note));
  return fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
  <testsuite name="{}" tests="{}" failures="{}" errors="{}" skipped="{}" time="{:.3f}">
    <properties><property name="model" value="{}"/>{}</properties>
{}  </testsuite>
</testsuites>
)",
                     escape_markup(subject_of(report)), suite.tests, suite.failures, suite.errors, suite.skipped,
                     report.seconds, escape_markup(model_of(report)), notes, suite.cases);
}

}  // namespace vgpu
