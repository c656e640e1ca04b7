#include "reports/formats/wording.h"

#include <algorithm>
#include <cmath>

#include "reports/formats/sign_off.h"
#include "support/encoding.h"
#include "support/text.h"

namespace vgpu {
namespace {

using Status = WireReport::Status;

std::string leakage_text(double bits) { return bits > 0 ? fmt::format("{:.6g}", bits) : "below 1e-15"; }

std::string witness_text(const Figures& figures) {
  constexpr size_t most_shown = 2;
  const Witness& witness = figures.witness;
  std::vector<std::string> masks;
  for (const Assignment& tuple : witness.masks) {
    if (!tuple.empty() && masks.size() < most_shown && (masks.empty() || tuple.size() < 4))
      masks.push_back(describe(tuple));
  }
  Assignment given = witness.secret;
  given.insert(given.end(), witness.known.begin(), witness.known.end());
  return fmt::format("{}value {} comes from {}{}{}{}", given.empty() ? "" : describe(given) + ": ",
                     describe(witness.value), counted(figures.max_count, "mask"), masks.empty() ? "" : ": ",
                     join(masks, "; "), !masks.empty() && figures.max_count > masks.size() ? "; ..." : "");
}

std::string spectrum_text(const std::map<BigInt, BigInt>& spectrum) {
  std::vector<std::string> parts;
  for (const auto& [count, cells] : spectrum) parts.push_back(fmt::format("{}: {}", readable(count), readable(cells)));
  return join(parts, "; ") + " (count: cells)";
}

std::vector<std::pair<std::string, std::string>> facts_on(const Cause& cause) {
  std::vector<std::pair<std::string, std::string>> facts;
  std::vector<std::string> parts;
  for (const auto& [noun, names] :
       {std::pair("secret", &cause.secrets), std::pair("share", &cause.shares), std::pair("mask", &cause.masks)}) {
    if (!names->empty()) parts.push_back(fmt::format("{}{} {}", noun, names->size() == 1 ? "" : "s", few_of(*names)));
  }
  if (!parts.empty()) facts.emplace_back("meet here", join(parts, "; "));
  if (cause.is_unused) facts.emplace_back("unused", "it reaches no output and no register, so synthesis may remove it");
  if (cause.followers != 0) facts.emplace_back("leads to", counted(cause.followers, "further leak"));
  return facts;
}

}  // namespace

std::string model_of(const Report& report) {
  const auto& [bits, glitches, transitions, cycles, is_pipelined, is_relaxed] = report.model;
  if (!report.has_design) return "value probes on the gadget's wires; no glitches or transitions are modelled";
  const std::string time =
      is_pipelined  ? "in a full pipeline, with a new operand in every cycle"
      : cycles == 0 ? "in steady state with inputs held"
                    : fmt::format("in cycles 0 to {}, from registers at their initial values or else 0", cycles - 1);
  const char* probes = glitches && transitions ? "probes with glitches and transitions"
                       : glitches              ? "probes with glitches"
                       : transitions           ? "probes with transitions"
                                               : "value probes";
  const char* left_out = glitches && transitions ? "no coupling between wires is"
                         : glitches              ? "no transitions are"
                         : transitions           ? "no glitches are"
                                                 : "no glitches or transitions are";
  return fmt::format("{}{} {}{}; {} modelled{}", probes, bits ? " on single bits" : "", time,
                     is_relaxed ? "; steady control stops glitches" : "", left_out,
                     cycles == 0 ? "" : ", nor any later cycle");
}

std::string subject_of(const Report& report) {
  return report.params.empty() ? report.name : fmt::format("{} ({})", report.name, describe(report.params));
}

std::string outcome_of(const Report& report) {
  if (report.has_failed()) return "FAIL";
  if (report.is_only_sampled() && report.simulation->is_finished) return "NOT PROVED";
  return report.is_complete() ? "PASS" : report.is_share_done ? "SHARD DONE" : "INCOMPLETE";
}

std::string outcome_detail(const Report& report) {
  const auto checks = [&](std::optional<bool> holds) {
    return std::ranges::count(report.checks, holds, &CheckReport::holds);
  };
  const size_t all_checks = report.checks.size() + report.omitted_checks;
  const size_t suspects = report.summary().suspect;
  const std::string suspected =
      fmt::format("{} suspect", suspects == 1 ? "1 probe is" : with_commas(suspects) + " probes are");
  if (report.is_only_sampled() && suspects != 0)
    return suspected + "; a run without `simulate` looks for exact witnesses";
  if (report.has_failed()) return fmt::format("{} of {} failed", checks(false), counted(all_checks, "check"));
  if (report.is_complete()) {
    const bool leaks = has_new_leak(report);
    return fmt::format("{}{}",
                       all_checks == 0   ? "nothing was expected"
                       : all_checks == 1 ? "the check holds"
                                         : "all checks hold",
                       leaks ? ", but a wire leaks; --expect-independent makes that a failure" : "");
  }
  if (report.is_share_done)
    return fmt::format("shard {} is finished; `verify-gpu merge` gives the verdict on the whole", report.shard);
  if (report.is_only_sampled()) {
    return report.simulation->is_finished
               ? fmt::format("no probe is suspect after {}; a rare leak, or one among many bits, may not show",
                             counted(report.simulation->traces, "trace"))
               : "the sample is not finished, and no probe is suspect so far";
  }
  return fmt::format("{} and {} not settled, and nothing has failed so far{}",
                     counted(std::ranges::count(report.wires, false, &WireReport::is_settled), "wire"),
                     counted(checks(std::nullopt), "check"), suspects != 0 ? ", but " + suspected : "");
}

std::string census_of(const Report& report) {
  const Summary all = report.summary();
  const char* noun = all.bits == all.probes ? "bit" : all.bits != 0 ? "probe" : report.has_design ? "net" : "wire";
  const bool is_partly_proved = report.proved_cycles != 0 && report.proved_cycles < report.model.cycles;
  return fmt::format(
      "{}{}: {} independent, {} leak, {} undecided{}{}{}", counted(all.probes, noun),
      all.unnamed != 0 ? fmt::format(" ({} unnamed)", with_commas(all.unnamed)) : "", with_commas(all.independent),
      with_commas(all.leaking), with_commas(all.undecided() - all.out_of_range),
      all.suspect != 0 ? fmt::format(" ({} suspect)", with_commas(all.suspect)) : "",
      all.out_of_range != 0 ? fmt::format(", {} out of range", all.out_of_range) : "",
      is_partly_proved ? fmt::format("; all is proved up to cycle {}", with_commas(report.proved_cycles - 1)) : "");
}

std::string verdict_of(const WireReport& wire) {
  if (wire.status == Status::out_of_range) return "OUT OF RANGE";
  if (wire.leaks())
    return fmt::format("{}{}{}{}", wire.excuse ? "leaks" : "LEAKS", wire.leaks_only_as_word() ? " as a word" : "",
                       wire.is_decided() ? "" : " (partial)",
                       !wire.excuse               ? ""
                       : wire.excuse->is_waived() ? " (waived)"
                                                  : " (in the baseline)");
  if (wire.is_suspect()) return "undecided, SUSPECT";
  if (!wire.is_decided()) return wire.is_independent ? "independent (partial)" : name_of(wire.status);
  return wire.is_uniform == true ? "uniform" : "independent";
}

std::string bits_text(const WireReport& wire) {
  if (wire.is_independent == true) return "0";
  return wire.has_all_figures ? leakage_text(wire.figures->leakage_bits) : "-";
}

std::string method_text(const WireReport& wire) {
  std::string text = wire.method == "enumerate" || wire.method == "search"
                         ? fmt::format("{} on {}", wire.method, wire.backend)
                         : wire.method;
  if (wire.method == "rewrite")
    return wire.is_reduced ? "rewrite: no secret is left in it after renewal" : "rewrite: no secret reaches it";
  if (wire.method == "algebra") return "algebra: no secret is left in it after substitution";
  if (wire.method == "subset")
    return wire.leaks() ? "subset: some of its signals leak together"
                        : "subset: it lies within a set that is independent";
  if (wire.is_reduced) text += " after renewal";
  if (wire.method == "count" && wire.points_evaluated > 0)
    text += fmt::format(", audited on {} enumerated points", readable(wire.points_evaluated));
  return wire.is_compared_with_count && wire.method != "count" ? text + ", and count agrees" : text;
}

std::vector<std::string> notes_of(const Report& report, bool has_assumptions) {
  std::vector<std::string> notes;
  for (const std::string& assumption : has_assumptions ? report.assumptions : std::vector<std::string>())
    notes.push_back("assumed: " + assumption);
  notes.insert(notes.end(), report.notes.begin(), report.notes.end());
  if (const auto& baseline = report.baseline;
      baseline && !baseline->model.empty() && baseline->model != model_of(report))
    notes.push_back(fmt::format("the baseline has another model, so a leak of the same name may be another one: {}",
                                baseline->model));
  std::vector<std::string> missing;
  for (const auto& [first, last] : report.missing_shards) {
    if (last - first > 8) missing.push_back(fmt::format("{} to {}", first, last));
    for (u64 shard = first; shard <= last && last - first <= 8; ++shard) missing.push_back(std::to_string(shard));
  }
  if (!missing.empty()) notes.push_back("missing shards: " + join(missing, ", "));
  return notes;
}

std::string simulation_line(const Simulation& simulation) {
  return fmt::format(
      "Sampled: {} with the seed {}{}; a probe is suspect from -log10 p = {:.1f}. A sample is evidence, and no "
      "verdict.",
      counted(simulation.traces, "trace"), simulation.seed,
      simulation.public_settings > 1
          ? fmt::format(", at only {} settings of the public inputs", simulation.public_settings)
          : "",
      simulation.threshold);
}

std::vector<std::string> skipped_lines(const Report& report, bool in_full) {
  constexpr size_t most_names = 4;
  std::map<std::string, std::vector<std::string>> by_reason;
  for (const auto& [name, reason] : report.skipped) by_reason[reason].push_back(name);
  std::vector<std::string> lines;
  for (auto& [reason, names] : by_reason) {
    const size_t hidden = in_full ? 0 : names.size() - std::min(names.size(), most_names);
    names.resize(names.size() - hidden);
    lines.push_back(fmt::format("Skipped ({}): {}{}", reason, join(names, ", "),
                                hidden == 0 ? "" : fmt::format(" and {} more", hidden)));
  }
  return lines;
}

std::vector<std::string> cross_check_lines(const Report& report) {
  constexpr size_t most_lines = 6;
  std::vector<std::string> lines;
  u64 whole = 0;
  u64 unchecked = 0;
  u64 secrets_on_gpu = 0;
  for (const CrossCheck& check : report.cross_checks) {
    whole += check.is_whole();
    unchecked += check.enumerated_secrets == 0;
    secrets_on_gpu += check.is_on_gpu ? check.enumerated_secrets : 0;
    const std::string amount = check.is_whole() ? "all"
                               : check.enumerated_secrets == 0
                                   ? "0 of"
                                   : "a spread of " + readable(check.enumerated_secrets) + " of";
    lines.push_back(fmt::format(
        "{}: {} enumerated {} {}{}", check.name, check.is_on_gpu ? "the GPU" : "the CPU, sooner than a GPU starts,",
        amount, counted(check.counted_secrets, "secret"), check.enumerated_secrets == 0 ? "" : ", and count agrees"));
  }
  if (lines.size() <= most_lines) return lines;
  return {
      fmt::format("of count's answers, {} were enumerated whole, {} on a spread of secrets and {} not at all; the GPU "
                  "enumerated {}",
                  whole, lines.size() - whole - unchecked, unchecked, counted(secrets_on_gpu, "secret"))};
}

std::vector<std::pair<std::string, std::string>> facts_of(const WireReport& wire) {
  constexpr size_t longest_spectrum = 4;
  std::vector<std::pair<std::string, std::string>> facts;
  if (!wire.is_decided()) facts.emplace_back(wire.status == Status::out_of_range ? "range" : "open", wire.reason);
  if (wire.evidence) {
    facts.emplace_back("sampled",
                       fmt::format("-log10 p = {:.1f} on {}, which is {}", wire.evidence->minus_log10_p,
                                   counted(wire.evidence->traces, "trace"),
                                   wire.is_suspect() ? "suspect, but no exact witness" : "not suspect, but no proof"));
  }
  if (wire.figures) {
    const Figures& figures = *wire.figures;
    facts.emplace_back("covered",
                       fmt::format("{} {} x {} = {}", wire.has_all_figures ? "all" : readable(figures.secrets) + " of",
                                   counted(wire.secrets, "secret"), counted(wire.masks, "mask"),
                                   counted(figures.secrets * wire.masks, "point")));
    facts.emplace_back("method", method_text(wire));
    facts.emplace_back("k", fmt::format("{}{:.6g}: a value comes from {} to {}; distance from uniform {:.6g}",
                                        wire.has_all_figures ? "" : "at least ", figures.k, readable(figures.min_count),
                                        counted(figures.max_count, "mask"), figures.distance_from_uniform));
    if (wire.has_all_figures) {
      facts.emplace_back("leakage", fmt::format("{} bits measured; the paper's bound log2(k) is {:.6g}",
                                                bits_text(wire), std::log2(figures.k)));
    }
    if (figures.spectrum && figures.spectrum->size() <= longest_spectrum)
      facts.emplace_back("spectrum", spectrum_text(*figures.spectrum));
    if (!figures.is_uniform) facts.emplace_back("witness", witness_text(figures));
  }
  if (!wire.figures && wire.is_independent) facts.emplace_back("method", method_text(wire));
  if (wire.cause || wire.is_suspect())
    facts.emplace_back("source", wire.cause ? wire.cause->place.source : wire.location);
  if (wire.cause && wire.cause->net != wire.name) facts.emplace_back("value of", wire.cause->net);
  if (wire.excuse) facts.emplace_back(wire.excuse->is_waived() ? "waived" : "baseline", wire.excused_by);
  if (wire.cycle && wire.is_independent != true)
    facts.emplace_back("cycle", std::to_string(wire.shown_cycle().value_or(*wire.cycle)));
  if (!wire.follows.empty()) facts.emplace_back("follows", wire.follows);
  if (!wire.observes.empty()) facts.emplace_back("sees", few_of(wire.observes));
  const bool has_subset = wire.cause && wire.cause->witness && wire.cause->signals.size() < wire.observes.size();
  if (has_subset) {
    std::vector<std::string> names;
    for (const auto& [name, location] : wire.cause->signals) names.push_back(name);
    facts.emplace_back(wire.cause->is_smallest ? "fewest" : "enough", join(names, ", "));
  }
  if (const auto& witness = has_subset ? wire.cause->witness : wire.leak_witness) {
    facts.emplace_back("leak", describe(*witness));
    if (!witness->recounted_by.empty()) facts.emplace_back("recounted", "by " + witness->recounted_by);
  }
  if (wire.cause) std::ranges::move(facts_on(*wire.cause), std::back_inserter(facts));
  if (wire.leaks_only_as_word()) facts.emplace_back("note", word_leak_remark);
  return facts;
}

std::vector<std::pair<std::string, std::string>> facts_of(const Attack& attack) {
  std::vector<std::pair<std::string, std::string>> facts;
  for (const auto& [name, location, is_output] : attack.probes)
    facts.emplace_back(is_output ? "output" : "probe",
                       location.empty() ? name : fmt::format("{} at {}", name, location));
  facts.emplace_back("depends on", join(attack.depends_on, ", "));
  for (const LeakWitness& witness : attack.witnesses) facts.emplace_back("witness", describe(witness));
  return facts;
}

std::string bound_text(const WireReport& wire) {
  if (!wire.stage || !wire.stage->bound) return "-";
  const BigInt& bound = *wire.stage->bound;
  return readable(bound) + (!wire.figures                      ? ""
                            : wire.figures->max_count == bound ? " reached"
                            : wire.has_all_figures             ? " not reached"
                                                               : "");
}

std::string advice_text(const WireReport& wire) {
  const Advice& advice = *wire.stage->advice;
  const std::string effect = !advice.is_independent   ? "leaves it undecided"
                             : *advice.is_independent ? "makes it independent"
                                                      : "leaves it leaking";
  const std::string figures =
      advice.figures ? fmt::format(": {:.6g} bits, k = {:.6g}", advice.figures->leakage_bits, advice.figures->k) : "";
  return fmt::format("a fresh mask before {} {}{} (ran {})", wire.name, effect, figures, advice.pipeline);
}

std::string escape_markup(std::string_view text) {
  std::string escaped;
  for (const char letter : printable(text)) {
    switch (letter) {
      case '&':
        escaped += "&amp;";
        break;
      case '<':
        escaped += "&lt;";
        break;
      case '>':
        escaped += "&gt;";
        break;
      case '"':
        escaped += "&quot;";
        break;
      case '\'':
        escaped += "&#39;";
        break;
      default:
        escaped += letter;
    }
  }
  return escaped;
}

std::string escape_csv(std::string_view text) {
  std::string field = printable(text);
  if (field.find_first_of("=+-@\t") == 0) field.insert(0, "'");
  if (field.find_first_of(",\"\n") == std::string::npos) return field;
  return "\"" + join(split(field, '"'), "\"\"") + "\"";
}

}  // namespace vgpu
