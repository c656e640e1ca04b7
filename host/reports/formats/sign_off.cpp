#include "reports/formats/sign_off.h"

#include <algorithm>
#include <cmath>

#include "reports/formats/wording.h"
#include "support/text.h"

namespace vgpu {

bool has_new_leak(const Report& report) {
  return std::ranges::any_of(report.wires, [](const WireReport& wire) { return wire.leaks() && !wire.excuse; });
}

std::string headline_of(const Report& report) {
  const Summary all = report.summary();
  if (all.leaking == 0) return "";
  const size_t causes = cause_groups(report).size();
  std::vector<std::string> excused;
  if (all.waived != 0) excused.push_back(with_commas(all.waived) + " waived");
  if (all.in_baseline != 0) excused.push_back(with_commas(all.in_baseline) + " in the baseline");
  return fmt::format("{}: {}{} of {} {}{}; {} undecided{}", has_new_leak(report) ? "LEAKS" : "ACCEPTED LEAKS",
                     causes == 0 ? "" : counted(causes, "cause") + "; ", with_commas(all.leaking),
                     counted(all.probes, "probe"), all.leaking == 1 ? "leaks" : "leak",
                     excused.empty() ? "" : " (" + join(excused, ", ") + ")",
                     with_commas(all.undecided() - all.out_of_range),
                     all.out_of_range == 0 ? "" : fmt::format(", {} out of range", with_commas(all.out_of_range)));
}

std::string gap_text(const LeakWitness& witness) {
  const double exponent = witness.log10_gap();
  return exponent > -300 ? fmt::format("{:.2g}", std::pow(10, exponent)) : fmt::format("1e{:.0f}", exponent);
}

std::string traces_text(const LeakWitness& witness) {
  const double exponent = std::round(witness.log10_traces());
  return exponent < 4 ? with_commas(power(10, static_cast<u64>(std::max(exponent, 0.0))))
                      : fmt::format("1e{:.0f}", exponent);
}

std::string standing_of(const WireReport& cause) {
  std::vector<std::string> words;
  if (cause.excuse) words.emplace_back(cause.excuse->is_waived() ? "waived" : "in the baseline");
  if (cause.cause->is_unused) words.emplace_back("unused");
  return join(words, ", ");
}

std::vector<TableRow> cause_rows(const Report& report, const std::vector<CauseGroup>& groups) {
  std::vector<TableRow> rows{{"cause", "source", "module", "instances", "leaks", "gap", "traces"}};
  if (report.model.cycles != 0) rows[0].emplace_back("cycle");
  for (const CauseGroup& group : groups) {
    const WireReport& lead = group.lead();
    const std::string standing = standing_of(lead);
    rows.push_back({lead.cause->net + (standing.empty() ? "" : " (" + standing + ")"), lead.cause->place.source,
                    lead.cause->place.module, with_commas(group.instances), with_commas(group.leaks),
                    gap_text(lead.plainest_witness()), traces_text(lead.plainest_witness())});
    if (report.model.cycles != 0) rows.back().push_back(std::to_string(lead.cycle.value_or(0)));
  }
  return rows;
}

std::vector<std::string> baseline_lines(const Report& report) {
  if (!report.baseline) return {};
  const auto& [path, model, new_leaks, gone] = *report.baseline;
  const auto listed = [](const std::vector<std::string>& names) {
    return names.empty() ? "none" : fmt::format("{}: {}", counted(names.size(), "leak"), few_of(names));
  };
  return {"New since the baseline: " + listed(new_leaks) + (report.is_complete() ? "" : " so far"),
          "Gone since the baseline: " + listed(gone)};
}

std::string few_of(std::vector<std::string> names) {
  constexpr size_t most_names = 8;
  const size_t hidden = names.size() - std::min(names.size(), most_names);
  names.resize(names.size() - hidden);
  return join(names, ", ") + (hidden == 0 ? "" : fmt::format(" and {} more", hidden));
}

}  // namespace vgpu
