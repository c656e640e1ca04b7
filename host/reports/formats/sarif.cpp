// SARIF 2.1.0, for code reviews. Each group of causes is one result on its line, and so is each other leak and failure.
#include <algorithm>
#include <filesystem>
#include <set>

#include "reports/formats/formats.h"
#include "reports/formats/json_text.h"
#include "reports/formats/sign_off.h"
#include "reports/formats/version.h"
#include "reports/formats/wording.h"

namespace vgpu {
namespace {

// A review finds a file by its path from the folder in which the run was started.
std::string uri_of(const std::string& file) {
  std::error_code ignored;
  const std::filesystem::path near = std::filesystem::proximate(file, ignored);
  const bool is_outside = near.empty() || *near.begin() == "..";
  std::string uri = is_outside ? "file://" : "";
  for (const char letter : (is_outside ? std::filesystem::absolute(file, ignored).lexically_normal() : near).string()) {
    const bool is_plain =
        (letter > 0 && std::isalnum(letter) != 0) || std::string_view("/._-~").find(letter) != std::string_view::npos;
    uri += is_plain ? std::string(1, letter) : fmt::format("%{:02X}", static_cast<u8>(letter));
  }
  return uri;
}

// Brackets in a message would be read as links.
Json message_of(const std::string& text) { return {{"text", join(split(join(split(text, '['), "\\["), ']'), "\\]")}}; }

Json result_of(const char* rule, const char* level, const std::string& text, const std::string& source) {
  Json result = {{"ruleId", rule}, {"level", level}, {"message", message_of(text)}};
  const size_t colon = source.rfind(':');
  const BigInt line = colon == std::string::npos ? 0 : parse_integer(source.substr(colon + 1)).value_or(0);
  if (line < 1) return result;
  result["locations"].push_back({{"physicalLocation",
                                  {{"artifactLocation", {{"uri", uri_of(source.substr(0, colon))}}},
                                   {"region", {{"startLine", line.to_u64()}}}}}});
  return result;
}

Json result_of(const Report& report, const WireReport& wire, const std::string& title, const std::string& source) {
  std::string text = title;
  for (const auto& [label, fact] : facts_of(wire)) text += fmt::format("\n{}: {}", label, fact);
  const bool is_minor = wire.excuse || (wire.cause && wire.cause->is_unused);
  Json result = result_of(wire.leaks() ? "leak" : "suspect", is_minor ? "warning" : "error", text, source);
  if (report.baseline) result["baselineState"] = wire.excuse ? "unchanged" : "new";
  if (wire.excuse) result["suppressions"].push_back({{"kind", "external"}, {"justification", wire.excused_by}});
  return result;
}

Json results_of(const Report& report) {
  constexpr size_t most_suspects = 100;
  Json results = Json::array();
  for (const CauseGroup& group : cause_groups(report)) {
    const WireReport& lead = group.lead();
    results.push_back(result_of(
        report, lead,
        fmt::format(
            "{} depends on the secret. This line is the cause of {} in {}, and about {} noise-free traces show it.",
            lead.cause->net, counted(group.leaks, "leak"), counted(group.instances, "instance"),
            traces_text(lead.plainest_witness())),
        lead.cause->place.source));
  }
  std::set<std::string> repeated;
  for (size_t suspects = 0; const WireReport* wire : worst_first(report)) {
    if (wire->leaks()) repeated.insert(wire->name + " independent");
    if (wire->leaks() && !wire->cause && wire->follows.empty())
      results.push_back(result_of(report, *wire, wire->name + " depends on the secret.", wire->location));
    if (wire->is_suspect() && suspects++ < most_suspects)
      results.push_back(result_of(report, *wire, wire->name + " is suspect in a sample.", wire->location));
  }
  for (const CheckReport& check : report.checks) {
    if (check.holds != false || repeated.contains(check.name)) continue;
    results.push_back(result_of("check", "error", fmt::format("{} fails: {}", check.name, check.detail),
                                check.attack ? check.attack->probes[0].location : check.location));
  }
  const auto open = std::ranges::find(report.wires, false, &WireReport::is_settled);
  if (!report.is_complete())
    results.push_back(
        result_of("undecided", "warning",
                  fmt::format("{}. {}: {}.", census_of(report), outcome_of(report), outcome_detail(report)),
                  open != report.wires.end() ? open->location : ""));
  return results;
}

}  // namespace

std::string sarif_report(const Report& report) {
  Json rules = Json::array();
  for (const auto& [id, text] : {std::pair("leak", "A probe depends on the secret."),
                                 std::pair("suspect", "A sample suggests that a probe depends on the secret."),
                                 std::pair("check", "A check of the gadget fails."),
                                 std::pair("undecided", "Some probes or checks have no verdict.")})
    rules.push_back({{"id", id}, {"shortDescription", {{"text", text}}}});
  Json invocation = {{"executionSuccessful", true}, {"exitCode", report.exit_code()}};
  std::vector<std::string> notes = notes_of(report);
  std::ranges::move(baseline_lines(report), std::back_inserter(notes));
  notes.push_back("Model: " + model_of(report));
  for (const std::string& note : notes)
    invocation["toolExecutionNotifications"].push_back({{"level", "note"}, {"message", message_of(note)}});
  const Json run = {{"tool", {{"driver", {{"name", "verify-gpu"}, {"version", version()}, {"rules", rules}}}}},
                    {"invocations", Json::array({invocation})},
                    {"results", results_of(report)}};
  return json_text({{"version", "2.1.0"}, {"runs", Json::array({run})}});
}

}  // namespace vgpu
