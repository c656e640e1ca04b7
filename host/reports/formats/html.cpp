// One page with nothing to fetch. Only a long table of wires has a script, for its filter.
#include <algorithm>

#include "reports/formats/formats.h"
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
)";

constexpr size_t rows_at_once = 100;
constexpr size_t rows_without_filter = 16;
constexpr size_t first_sections = 2;  // before the tables
constexpr size_t most_sections = 24;  // that are unfolded

// Rows wait in a template, which the browser does not lay out.
constexpr const char* filter_script = R"(<script>
const [text, kind, shown, body] = ["text", "kind", "shown", "rows"].map(id => document.getElementById(id));
const rows = [...body.rows, ...document.getElementById("rest").content.children];
const words = rows.map(row => [...row.cells].map(cell => cell.textContent).join(" ").toLowerCase());
const limit = body.rows.length;
function filter() {
  const parts = text.value.toLowerCase().split(/[ *]+/);
  const found = rows.filter((row, i) => row.className.includes(kind.value) && parts.every(part => words[i].includes(part)));
  body.replaceChildren(...found.slice(0, limit));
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
  std::array<std::string, 2> rows;
  for (size_t count = 0; const WireReport* wire : wires) {
    const char* kind = wire->cause ? "bad cause" : wire->counterexample ? "bad" : tone(wire->is_independent);
    rows[count++ < rows_at_once ? 0 : 1] += row(cells_of(report, *wire, shows_figures), "td", kind);
  }
  const std::string table = in_table(row(heading, "th") + "<tbody id=\"rows\">" + rows[0] + "</tbody>", "wires");
  if (wires.size() <= rows_without_filter) return title + table;
  return title + filter_controls + table + "<template id=\"rest\">" + rows[1] + "</template>\n" + filter_script;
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
  return facts_section(wire.name, verdict_of(wire), facts) +
         (wire.cause && wire.cause->cone.size() > 1 ? cone_figure(*wire.cause) : "") +
         (wire.plots ? R"(<div class="plots">)" + plot_figures(wire) + "</div>\n" : "");
}

}  // namespace

std::string html_report(const Report& report) {
  const std::string subject = escape_markup(subject_of(report));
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
<p class="outcome {3}"><b>{0}</b>: {4}</p>
)",
                  outcome_of(report), subject, style, tone(report.passed()), escape_markup(outcome_detail(report)));
  html += fmt::format("<p>Model: {}.</p>\n", escape_markup(model_of(report)));
  if (report.simulation) html += fmt::format("<p>{}</p>\n", escape_markup(simulation_line(*report.simulation)));
  for (const std::string& note : notes_of(report))
    html += fmt::format("<p class=\"outcome open\">{}</p>\n", escape_markup(note));
  for (const CheckReport& check : report.checks) {
    if (check.attack) html += facts_section(check.name, "FAILS", facts_of(*check.attack));
  }
  std::array<std::string, 2> sections;  // where leaks start, and the rest
  for (size_t count = 0; const WireReport* wire : worst_first(report)) {
    const bool needs_attention = wire->is_independent != true && (wire->follows.empty() || !wire->is_bit);
    if (!wire->plots && (!needs_attention || (report.is_only_sampled() && !wire->is_suspect()))) continue;
    const std::string section = wire_section(*wire);
    sections[wire->cause && count < first_sections ? 0 : 1] +=
        count < most_sections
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
