#include "running/judge/assumptions.h"

#include <algorithm>
#include <set>

namespace vgpu {
namespace {

std::string reason_for(const Job& job, const Excuse& excuse) {
  return excuse.is_waived() ? job.excuses.waivers[excuse.waivers[0]].reason : job.excuses.baseline->path;
}

void add_waivers(const Job& job, Report& report) {
  const std::vector<Waiver>& waivers = job.excuses.waivers;
  std::vector<size_t> matches(waivers.size());
  const auto count = [&](const auto& items) {
    for (const auto& item : items) {
      for (const size_t waiver : item.excuse ? item.excuse->waivers : std::vector<size_t>()) ++matches[waiver];
    }
  };
  count(report.wires);
  const std::vector<size_t> of_wires = matches;
  count(report.checks);
  for (size_t index = 0; const auto& [pattern, reason, location] : waivers) {
    const size_t leaks = of_wires[index] != 0 ? of_wires[index] : matches[index];
    ++index;
    report.assumptions.push_back(fmt::format("{} of \"{}\" {} waived: {} ({})", counted(leaks, "leak"), pattern,
                                             leaks == 1 ? "is" : "are", reason, location));
    if (leaks != 0 || !report.shard.empty()) continue;
    report.notes.push_back(fmt::format("the waiver of \"{}\" ({}) matches no leak{}", pattern, location,
                                       report.is_complete() ? "" : " so far"));
    report.late_warnings.push_back(report.notes.back());
  }
}

// A probe that is undecided, or that a stopped run has not come to, may still leak.
void add_baseline(const Baseline& baseline, Report& report) {
  BaselineReport& compared = report.baseline.emplace(BaselineReport{baseline.path, baseline.model});
  std::map<std::string, u32> gone = baseline.first_cycles;
  std::set<std::string> proved;
  size_t known = 0;
  for (const WireReport& wire : report.wires) {
    wire.is_independent == true ? void(proved.insert(wire.name)) : void(gone.erase(wire.name));
    if (wire.leaks() && !wire.excuse) compared.new_leaks.push_back(wire.name);
    known += wire.excuse && !wire.excuse->is_waived() ? 1 : 0;
  }
  if (!baseline.gadget.empty() && baseline.gadget != report.name) {
    report.notes.push_back(
        fmt::format("the baseline is of {}, so a leak of the same name may be another one", baseline.gadget));
    report.late_warnings.push_back(report.notes.back());
  }
  const bool is_complete = report.is_complete();
  for (const auto& entry : gone) {
    if (is_complete || proved.contains(entry.first)) compared.gone.push_back(entry.first);
  }
  report.assumptions.push_back(fmt::format("{} that the baseline {} has too {} no check", counted(known, "leak"),
                                           baseline.path, known == 1 ? "fails" : "fail"));
}

}  // namespace

void excuse_wire(const Job& job, const Probe& probe, WireReport& wire) {
  if (!wire.leaks() && !wire.is_suspect()) return;
  wire.excuse = job.excuse_for(probe, wire.shown_cycle());
  if (wire.excuse) wire.excused_by = reason_for(job, *wire.excuse);
}

void excuse_check(const Job& job, const Expectation& expectation, CheckReport& check) {
  if (check.holds != false || expectation.kind != Expectation::Kind::independent || check.counterexample) return;
  if (!(check.excuse = job.excuse_for(job.probes[expectation.probe]))) return;
  check.holds = true;
  check.detail = fmt::format("it leaks, but is {} {}", check.excuse->is_waived() ? "waived:" : "in the baseline",
                             reason_for(job, *check.excuse));
}

void add_assumptions(const Job& job, Report& report) {
  report.assumptions = job.assumptions;
  if (report.simulation && !job.substitutes.empty()) {
    report.notes.emplace_back(
        "with `reveal`, a sample compares only the secrets that happen to reveal the same, and may miss even a plain "
        "leak");
    report.late_warnings.push_back(report.notes.back());
  }
  add_waivers(job, report);
  if (job.excuses.baseline) add_baseline(*job.excuses.baseline, report);
}

}  // namespace vgpu
