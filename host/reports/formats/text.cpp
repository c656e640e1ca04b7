#include "support/text.h"

#include <algorithm>

#include "reports/formats/formats.h"
#include "reports/formats/nets.h"
#include "reports/formats/sign_off.h"
#include "reports/formats/table.h"
#include "reports/formats/wording.h"
#include "support/encoding.h"

namespace vgpu {
namespace {

constexpr size_t most_rows = 16;

std::string k_text(const WireReport& wire) {
  return wire.has_all_figures ? fmt::format("{:.6g}", wire.figures->k) : "-";
}

template <class Subject>
std::string table_of_facts(const Subject& subject) {
  std::vector<TableRow> rows;
  for (const auto& [label, text] : facts_of(subject)) rows.push_back({label, text});
  return format_table(rows, "  ");
}

std::string wire_in_full(const WireReport& wire) {
  const std::string verdict = wire.leaks()         ? verdict_of(wire) + ", it depends on the secret"
                              : !wire.is_decided() ? verdict_of(wire)
                              : !wire.is_uniform   ? "independent of the secret"
                              : *wire.is_uniform   ? "uniform, and independent of the secret"
                                                   : "independent of the secret, though not uniform";
  return fmt::format("\n{}: {}\n{}", wire.name, verdict, table_of_facts(wire));
}

template <class Item, class Row>
std::string limited_table(const TableRow& heading, const std::vector<Item>& items, bool in_full, const Row& row_of) {
  std::vector<TableRow> rows{heading};
  const size_t shown = in_full ? items.size() : std::min(items.size(), most_rows);
  for (size_t i = 0; i < shown; ++i) rows.push_back(row_of(items[i]));
  const std::string rest = fmt::format("  ... and {} more; --verbose or --json lists all\n", items.size() - shown);
  return "\n" + format_table(rows, "  ") + (shown < items.size() ? rest : "");
}

std::string cause_table(const Report& report, bool in_full) {
  std::vector<TableRow> rows = cause_rows(report, cause_groups(report));
  const TableRow heading = std::move(rows[0]);
  rows.erase(rows.begin());
  return rows.empty() ? "" : limited_table(heading, rows, in_full, std::identity());
}

// The table of causes counts the leaks of a design already.
std::string bit_table(const Report& report, std::vector<const WireReport*> wires) {
  std::erase_if(wires, [](const WireReport* wire) { return wire->cause || !wire->follows.empty(); });
  if (wires.empty()) return "";
  const bool has_cycles = report.model.cycles != 0;
  TableRow heading{"net", "verdict", "probes", "source"};
  if (has_cycles) heading.insert(heading.end() - 1, "cycle");
  return limited_table(heading, by_net(wires), false, [&](const NetGroup& net) {
    const WireReport& first = *net.wires.front();
    const WireReport& last = *net.wires.back();
    const std::string size = last.is_independent || last.masks == 0 || report.is_brief
                                 ? ""
                                 : fmt::format(", {}", counted(last.secrets * last.masks, "point"));
    TableRow row{net.name, verdict_of(last) + size, with_commas(net.wires.size()), first.location};
    if (has_cycles)
      row.insert(row.end() - 1, first.cycle && first.is_independent != true
                                    ? std::to_string(first.shown_cycle().value_or(*first.cycle))
                                    : "-");
    return row;
  });
}

std::string wire_table(const Report& report, bool in_full) {
  std::vector<const WireReport*> wires = worst_first(report);
  const bool has_figures = std::ranges::any_of(report.wires, &WireReport::has_all_figures);
  const bool has_notion =
      std::ranges::any_of(report.checks, [](const CheckReport& check) { return check.sets.has_value(); });
  if (!in_full && (has_notion || ((report.has_design || !has_figures) && wires.size() > most_rows))) {
    std::erase_if(wires, [](const WireReport* wire) { return wire->is_independent == true; });
  }
  if (!in_full && report.is_only_sampled() && wires.size() > most_rows)
    std::erase_if(wires, [](const WireReport* wire) { return !wire->is_suspect(); });
  if (wires.empty()) return "";
  if (!in_full && (report.has_bits() || report.model.cycles != 0)) return bit_table(report, wires);
  const TableRow heading{report.has_design ? "net" : "wire",
                         "verdict",
                         "bits",
                         "k",
                         "method",
                         report.has_design ? "source" : "points covered"};
  return limited_table(heading, wires, in_full, [&](const WireReport* wire) {
    return TableRow{wire->name,
                    verdict_of(*wire),
                    bits_text(*wire),
                    k_text(*wire),
                    wire->method.empty() ? "-" : wire->method,
                    report.has_design       ? wire->location
                    : wire->has_all_figures ? "all " + readable(wire->secrets * wire->masks)
                                            : "-"};
  });
}

std::string pipeline_table(const Report& report, bool in_full) {
  const TableRow heading{"wire", "gadget", "verdict", "bits", "k", "method", "max count", "theorem's bound"};
  std::string text = limited_table(heading, report.wires, in_full, [](const WireReport& wire) {
    return TableRow{wire.name,
                    wire.stage ? wire.stage->gadget : "",
                    verdict_of(wire),
                    bits_text(wire),
                    k_text(wire),
                    wire.method.empty() ? "-" : wire.method,
                    wire.has_all_figures ? readable(wire.figures->max_count) : "-",
                    bound_text(wire)};
  });
  std::string advice;
  for (const WireReport& wire : report.wires) {
    if (wire.stage && wire.stage->advice) advice += "  " + advice_text(wire) + "\n";
  }
  return advice.empty() ? text : text + "\n" + advice;
}

std::string wires_section(const Report& report, bool in_full) {
  std::string text;
  const bool has_table = report.is_pipeline || report.has_design || report.wires.size() > 2;
  if (has_table) text += report.is_pipeline ? pipeline_table(report, in_full) : wire_table(report, in_full);
  // Beside a table, only the worst wire of each kind that needs attention is shown in full.
  std::string last_kind;
  for (const WireReport* wire : worst_first(report)) {
    const std::string kind = wire->leaks() ? "leaks" : wire->is_suspect() ? "suspect" : name_of(wire->status);
    if (has_table && !in_full && report.is_only_sampled() && !wire->is_suspect()) break;
    if (!has_table || in_full || (kind != last_kind && wire->is_independent != true)) text += wire_in_full(*wire);
    last_kind = kind;
  }
  return text;
}

std::string attacks_section(const Report& report) {
  std::string text;
  for (const CheckReport& check : report.checks) {
    if (check.attack) text += fmt::format("\n{}: FAILS\n{}", check.name, table_of_facts(*check.attack));
  }
  return text;
}

std::string checks_section(const Report& report, bool in_full) {
  if (report.checks.empty()) return "";
  std::vector<CheckReport> checks = report.checks;
  std::ranges::stable_sort(
      checks, {}, [](const CheckReport& check) { return check.holds ? 2 * static_cast<int>(*check.holds) : 1; });
  const auto is_summed = [](const CheckReport& check) { return check.holds == true && !check.sets; };
  if (const auto held = std::ranges::count_if(checks, is_summed); !in_full && held > 4) {
    const auto excused =
        std::ranges::count_if(checks, [&](const CheckReport& check) { return is_summed(check) && check.excuse; });
    std::erase_if(checks, is_summed);
    checks.push_back({counted(held, "check"),
                      excused == 0 ? "" : fmt::format("{} only by a waiver or the baseline", with_commas(excused)),
                      true});
  }
  // The table of nets has these already.
  for (const std::optional<bool> holds : {std::optional<bool>(), std::optional(false)}) {
    const auto is_repeated = [&](const CheckReport& check) { return check.repeats_a_wire && check.holds == holds; };
    if (const auto count = std::ranges::count_if(checks, is_repeated); !in_full && count > 2) {
      *std::ranges::find_if(checks, is_repeated) = {fmt::format("{} independent", counted(count, "bit")), "", holds};
      std::erase_if(checks, is_repeated);
    }
  }
  return limited_table({"check", ""}, checks, in_full, [](const CheckReport& check) {
    const std::string where = check.location.empty() || check.holds != false ? "" : " (" + check.location + ")";
    return TableRow{!check.holds   ? "open"
                    : *check.holds ? "holds"
                                   : "FAILS",
                    check.name + where + (check.detail.empty() ? "" : ": " + check.detail)};
  });
}

}  // namespace

std::string text_findings(const Report& report, bool in_full) {
  std::string text = subject_of(report) + (report.shard.empty() ? "" : ", shard " + report.shard) + "\n";
  const bool has_census = report.has_design || report.wires.size() > 1 || report.is_brief;
  if (const std::string headline = headline_of(report); has_census && !headline.empty()) text += headline + "\n";
  if (has_census) text += census_of(report) + "\n";
  for (const std::string& line : baseline_lines(report)) text += line + "\n";
  text += fmt::format("Model: {}.\n", model_of(report));
  if (report.simulation) text += simulation_line(*report.simulation) + "\n";
  for (const std::string& line : skipped_lines(report, in_full)) text += line + "\n";
  return printable(text + cause_table(report, in_full) + wires_section(report, in_full) + attacks_section(report) +
                   checks_section(report, in_full) + "\n");
}

std::string text_closing(const Report& report) {
  std::string text;
  for (const std::string& line : cross_check_lines(report)) text += "Cross-check: " + line + "\n";
  for (const std::string& assumption : report.assumptions) text += "Assumed: " + assumption + "\n";
  for (const std::string& note : notes_of(report, false)) text += "Note: " + note + "\n";
  if (const auto open = std::ranges::count(report.wires, true, &WireReport::lacks_only_figures))
    text += fmt::format("Note: {} would be decided by --verdicts, which asks for no figures\n", counted(open, "wire"));
  text += fmt::format("Took {}{}: {}\n", readable_duration(report.seconds),
                      report.runs > 1 ? fmt::format(" in {} runs", report.runs) : "", report.hardware);
  return printable(text + fmt::format("{}: {}\n", outcome_of(report), outcome_detail(report)));
}

}  // namespace vgpu
