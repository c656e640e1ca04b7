#include <algorithm>

#include "reports/formats/json_text.h"
#include "reports/formats/table.h"
#include "reports/paper/reproduce.h"
#include "support/text.h"

namespace vgpu {
namespace {

using Outcome = ClaimResult::Outcome;

const char* name_of(Outcome outcome) {
  return outcome == Outcome::holds ? "holds" : outcome == Outcome::fails ? "fails" : "exception";
}

}  // namespace

bool all_claims_stand(const std::vector<ClaimResult>& results) {
  return std::ranges::count(results, Outcome::fails, &ClaimResult::outcome) == 0;
}

std::string claims_text(const std::vector<ClaimResult>& results) {
  std::vector<TableRow> rows{{"", "reference", "claim", "parameters", "points", "method", "result"}};
  std::string details;
  for (const ClaimResult& result : results) {
    const std::string points = result.points < 1000000
                                   ? readable(result.points)
                                   : fmt::format("{:.2e}", static_cast<double>(result.points.to_real()));
    rows.push_back(
        {result.id, result.reference, result.claim, result.parameters, points, result.method, name_of(result.outcome)});
    if (!result.detail.empty())
      details += fmt::format("{} {}: {}\n", result.id, name_of(result.outcome), result.detail);
  }
  const auto with = [&](Outcome outcome) { return std::ranges::count(results, outcome, &ClaimResult::outcome); };
  return fmt::format("{}\n{}{}: {} hold, {} fail, {}\n", format_table(rows), details,
                     all_claims_stand(results) ? "PASS" : "FAIL", with(Outcome::holds), with(Outcome::fails),
                     counted(with(Outcome::stated_exception), "stated exception"));
}

std::string claims_json(const std::vector<ClaimResult>& results) {
  Json claims = Json::array();
  for (const ClaimResult& result : results) {
    claims.push_back({{"id", result.id},
                      {"reference", result.reference},
                      {"claim", result.claim},
                      {"parameters", result.parameters},
                      {"points", result.points.str()},
                      {"method", result.method},
                      {"result", name_of(result.outcome)},
                      {"detail", result.detail}});
  }
  return json_text({{"format", 1}, {"complete", true}, {"passed", all_claims_stand(results)}, {"claims", claims}});
}

}  // namespace vgpu
