// One page with nothing to fetch. Only a long table of wires has a script, for its filter.
#include <algorithm>

#include "reports/formats/formats.h"
#include "reports/formats/json_text.h"
#include "reports/formats/sign_off.h"
#include "reports/formats/svg.h"
#include "reports/formats/table.h"
#include "reports/formats/version.h"
#include "reports/formats/wording.h"
#include "support/text.h"

namespace vgpu {
namespace {

constexpr const char* style = R"(
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2128; background: #fff; max-width: 1280px; margin: 0 auto; padding: 16px 24px; }
h1 { font-size: 24px; margin: 8px 0; }
h2 { font-size: 18px; margin: 22px 0 6px; }
h1, h2, p, li, summary { overflow-wrap: anywhere; }
ul { margin: 0; }
h1, h2, p, figcaption, .wide { overflow-x: auto; }
.outcome { padding: 8px 14px; border-left: 6px solid; margin: 10px 0; }
.good { background: #e6f4ea; border-color: #1a7f37; }
.bad { background: #fdeceb; border-color: #c8281e; }
.open { background: #fff6dd; border-color: #b98900; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: top; padding: 3px 14px 3px 8px; border-bottom: 1px solid #dfe3e8; }
th, .wires td { white-space: nowrap; }
input, select { font: inherit; padding: 3px 6px; margin: 0 8px 6px 0; max-width: 100%; box-sizing: border-box; }
.cone { max-width: none; margin-top: 10px; }
.cone svg { font: 12px ui-monospace, monospace; shape-rendering: auto; }
.plots { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(360px, 100%), 1fr)); gap: 16px; margin-top: 12px; }
figure { margin: 0; max-width: 560px; }
svg { font-size: 13px; shape-rendering: crispEdges; }
figcaption, footer { font-size: 13px; color: #57606a; }
footer { margin-top: 20px; }
.causes td:nth-child(-n+2) { overflow-wrap: anywhere; min-width: 14em; }
@media (max-width: 700px) {
  body { padding: 8px 12px; }
  .causes, .causes tbody, .causes tr { display: block; }
  .causes tr { border-bottom: 1px solid #dfe3e8; padding: 4px 8px; }
  .causes tr:first-child { display: none; }
  .causes td { display: inline-block; border: 0; padding: 0 12px 0 0; }
  .causes td:nth-child(-n+2) { display: block; min-width: 0; }
  .causes td:nth-child(n+3)::before { content: attr(data-label) " "; color: #57606a; }
}
)";

constexpr size_t rows_at_once = 100;
constexpr size_t rows_without_filter = 16;
constexpr size_t first_sections = 2;  // before the tables
constexpr size_t most_sections = 24;  // that are unfolded
constexpr size_t most_folded = 200;
constexpr size_t causes_at_once = 10;

// The rows beyond the first wait as JSON, of which the browser makes no elements. Each starts with its class.
constexpr const char* filter_script = R"(<script>
const [text, kind, shown, body] = ["text", "kind", "shown", "rows"].map(id => document.getElementById(id));
const rows = [...body.rows].map(row => [row.className, ...[...row.cells].map(cell => cell.textContent)])
  .concat(JSON.parse(document.getElementById("rest").textContent));
const limit = body.rows.length;
let words;
function filter() {
  const parts = text.value.toLowerCase().split(/[ *]+/).filter(part => part);
  if (parts.length) words ??= rows.map(row => row.slice(1).join(" ").toLowerCase());
  const found = rows.filter((row, i) => row[0].includes(kind.value) && parts.every(part => words[i].includes(part)));
  body.replaceChildren();
  for (const [tone, ...cells] of found.slice(0, limit)) {
    const row = Object.assign(body.insertRow(), {className: tone});
    for (const cell of cells) row.insertCell().textContent = cell;
  }
  shown.textContent = `${Math.min(found.length, limit)} of ${found.length} shown`;
}
text.oninput = kind.oninput = filter;
filter();
</script>
)";

constexpr const char* filter_controls =
    R"(<input id="text" type="search" placeholder="Name or source" aria-label="Filter">
<select id="kind" aria-label="Verdict"><option value="">all</option><option value="cause">causes</option><option value="bad">leaks</option>
<option value="open">undecided</option><option value="good">independent</option></select><span id="shown"></span>
)";

const char* tone(std::optional<bool> is_good) { return !is_good ? "open" : *is_good ? "good" : "bad"; }

std::string row(const TableRow& cells, const char* tag, std::string_view tone_name = "") {
  std::string html = fmt::format(R"(<tr class="{}">)", tone_name);
  for (const std::string& cell : cells) html += fmt::format("<{0}>{1}</{0}>", tag, escape_markup(cell));
  return html + "</tr>\n";
}

std::string in_table(const std::string& rows, const char* kind = "") {
  return fmt::format("<div class=\"wide\"><table class=\"{}\">{}</table></div>\n", kind, rows);
}

TableRow cells_of(const Report& report, const WireReport& wire, bool shows_figures) {
  const std::string last = report.is_pipeline ? bound_text(wire) : wire.location;
  if (!shows_figures)
    return {wire.name,    verdict_of(wire), wire.shown_cycle() ? std::to_string(*wire.shown_cycle()) : "",
            wire.follows, wire.method,      last};
  const bool has_figures = wire.has_all_figures;
  return {wire.name,
          verdict_of(wire),
          bits_text(wire),
          has_figures ? fmt::format("{:.6g}", wire.figures->k) : "-",
          has_figures ? readable(wire.figures->max_count) : "-",
          report.is_brief || wire.masks == 0 ? "-" : readable(wire.masks),
          wire.method,
          last};
}

std::string wires_table(const Report& report) {
  const std::string title = "<h2>" + escape_markup(census_of(report)) + "</h2>\n";
  if (report.wires.empty()) return report.omitted.probes == 0 ? "" : title;
  const bool shows_figures = !report.has_bits() && report.model.cycles == 0;
  TableRow heading = shows_figures
                         ? TableRow{"Wire", "Verdict", "Leakage (bits)", "k", "Max count", "Masks", "Method", "Source"}
                         : TableRow{"Probe", "Verdict", "Cycle", "Follows from", "Method", "Source"};
  if (report.is_pipeline) heading.back() = "Theorem's bound";
  std::vector<const WireReport*> wires = worst_first(report);
  if (report.is_pipeline) std::ranges::sort(wires);  // back into the order of the stages
  std::string rows;
  std::vector<std::string> rest;
  for (size_t count = 0; const WireReport* wire : wires) {
    const char* kind = wire->cause ? "bad cause" : wire->counterexample ? "bad" : tone(wire->is_independent);
    TableRow cells = cells_of(report, *wire, shows_figures);
    if (count++ < rows_at_once) {
      rows += row(cells, "td", kind);
      continue;
    }
    cells.insert(cells.begin(), kind);
    // No name may end the script.
    rest.push_back(join(split(Json(cells).dump(-1, ' ', false, Json::error_handler_t::replace), '<'), "\\u003c"));
  }
  const std::string table = in_table(row(heading, "th") + "<tbody id=\"rows\">" + rows + "</tbody>", "wires");
  if (wires.size() <= rows_without_filter) return title + table;
  return title + filter_controls + table + R"(<script id="rest" type="application/json">[)" + join(rest, ",\n") +
         "]</script>\n" + filter_script;
}

std::string checks_table(const Report& report) {
  if (report.checks.empty()) return "";
  std::string rows;
  std::map<std::optional<bool>, size_t> repeated;  // what the table of wires says already
  const auto add = [&](std::optional<bool> holds, const std::string& name, const std::string& detail) {
    rows += row({!holds ? "open" : *holds ? "holds" : "FAILS", name, detail}, "td", tone(holds));
  };
  for (const CheckReport& check : report.checks) {
    if (check.repeats_a_wire) ++repeated[check.holds];
    if (!check.repeats_a_wire) add(check.holds, check.name, check.detail);
  }
  for (const auto& [holds, count] : repeated) add(holds, counted(count, "bit") + " independent", "");
  return "<h2>Checks</h2>\n" + in_table(rows);
}

// A cause that has a section of its own links to that.
std::string causes_table(const Report& report) {
  constexpr size_t most_groups = 1000;
  const std::vector<CauseGroup> groups = cause_groups(report);
  const std::vector<TableRow> cells = cause_rows(report, groups);
  std::array<std::string, 2> rows{row(cells[0], "th"), row(cells[0], "th")};
  for (size_t rank = 0; rank < std::min(groups.size(), most_groups); ++rank) {
    std::string& html = rows[rank < causes_at_once ? 0 : 1];
    const TableRow& own = cells[rank + 1];
    html += fmt::format(R"(<tr class="{}"><td>{}</td>)", standing_of(groups[rank].lead()).empty() ? "bad" : "open",
                        rank < most_sections ? fmt::format(R"(<a href="#cause{}">{}</a>)", rank, escape_markup(own[0]))
                                             : escape_markup(own[0]));
    for (size_t column = 1; column < own.size(); ++column)
      html += fmt::format(R"(<td data-label="{}">{}</td>)", cells[0][column], escape_markup(own[column]));
    html += "</tr>\n";
  }
  if (groups.size() <= causes_at_once) return groups.empty() ? "" : in_table(rows[0], "causes");
  return in_table(rows[0], "causes") +
         fmt::format("<details><summary>{} more{}</summary>{}</details>\n", with_commas(groups.size() - causes_at_once),
                     groups.size() > most_groups ? ", of which the table of probes has the last" : "",
                     in_table(rows[1], "causes"));
}

std::string breakable_path(const std::string& path) { return join(split(escape_markup(path), '/'), "/<wbr>"); }

std::string facts_section(const std::string& name, const std::string& verdict,
                          const std::vector<std::pair<std::string, std::string>>& facts) {
  std::string rows;
  for (const auto& [label, text] : facts)
    rows += fmt::format("<tr><th>{}</th><td>{}</td></tr>\n", label,
                        label == "source" ? breakable_path(text) : escape_markup(text));
  return fmt::format("<h2>{}: {}</h2>\n", escape_markup(name), verdict) + in_table(rows);
}

std::string wire_section(const WireReport& wire) {
  auto facts = facts_of(wire);
  if (wire.stage && wire.stage->advice) facts.emplace_back("remedy", advice_text(wire));
  const bool leads_group = wire.cause && wire.cause->leads_group;
  return (leads_group ? fmt::format(R"(<a id="cause{}"></a>)", wire.cause->group) : "") +
         facts_section(wire.name, verdict_of(wire), facts) +
         (wire.cause && wire.cause->cone.size() > 1 ? cone_figure(*wire.cause) : "") +
         (wire.plots ? R"(<div class="plots">)" + plot_figures(wire) + "</div>\n" : "");
}

}  // namespace

std::string html_report(const Report& report) {
  const std::string subject = escape_markup(subject_of(report));
  const std::string headline = headline_of(report);
  std::string html =
      fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>{0}: {1}</title>
<style>{2}</style>
</head>
<body>
<h1>{1}</h1>
)",
                  headline.empty() ? outcome_of(report) : headline.substr(0, headline.find(':')), subject, style);
  // A run that expects nothing passes, but its leaks come first.
  if (!headline.empty())
    html += fmt::format("<p class=\"outcome {}\"><b>{}</b></p>\n", has_new_leak(report) ? "bad" : "open", headline) +
            causes_table(report);
  html += fmt::format("<p class=\"{}\"><b>{}</b>: {}</p>\n",
                      headline.empty() ? fmt::format("outcome {}", tone(report.passed())) : "", outcome_of(report),
                      escape_markup(outcome_detail(report)));
  for (const std::string& line : baseline_lines(report)) html += fmt::format("<p>{}</p>\n", escape_markup(line));
  std::string assumed;
  for (const std::string& assumption : report.assumptions) assumed += "<li>" + escape_markup(assumption) + "</li>";
  if (!assumed.empty()) html += fmt::format("<div class=\"outcome open\"><b>Assumed</b><ul>{}</ul></div>\n", assumed);
  html += fmt::format("<p>Model: {}.</p>\n", escape_markup(model_of(report)));
  if (report.simulation) html += fmt::format("<p>{}</p>\n", escape_markup(simulation_line(*report.simulation)));
  for (const std::string& note : notes_of(report, false))
    html += fmt::format("<p class=\"outcome open\">{}</p>\n", escape_markup(note));
  for (const CheckReport& check : report.checks) {
    if (check.attack) html += facts_section(check.name, "FAILS", facts_of(*check.attack));
  }
  std::array<std::string, 2> sections;  // where leaks start, and the rest
  for (size_t count = 0; const WireReport* wire : worst_first(report)) {
    const bool needs_attention = wire->is_independent != true && (wire->follows.empty() || !wire->is_bit);
    if (!wire->plots && (!needs_attention || (report.is_only_sampled() && !wire->is_suspect()))) continue;
    if (count == most_sections + most_folded) {
      sections[1] += "<p>The table of probes and the JSON report have the rest.</p>\n";
      break;
    }
    const std::string section = wire_section(*wire);
    sections[wire->cause && wire->cause->leads_group && count < first_sections ? 0 : 1] +=
        count < most_sections && (!wire->cause || wire->cause->leads_group)
            ? section
            : fmt::format("<details><summary>{}</summary>{}</details>\n", escape_markup(wire->name), section);
    ++count;
  }
  html += sections[0] + wires_table(report) + checks_table(report) + sections[1];
  for (const std::string& line : skipped_lines(report, true))
    html += fmt::format("<details><summary>{}</summary><p>{}.</p></details>\n",
                        escape_markup(line.substr(0, line.find(':'))), escape_markup(line));
  for (const std::string& line : cross_check_lines(report))
    html += fmt::format("<p>Cross-check: {}.</p>\n", escape_markup(line));
  return html + fmt::format("<footer>verify-gpu {}. Took {}: {}.</footer>\n</body>\n</html>\n", version(),
                            readable_duration(report.seconds), escape_markup(report.hardware));
}

}  // namespace vgpu
