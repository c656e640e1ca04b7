// The fields are a promise to scripts: add sparingly, and never change one. docs/report.schema.json describes them.
#include <charconv>
#include <cmath>

#include "reports/formats/formats.h"
#include "reports/formats/json_text.h"
#include "reports/formats/version.h"
#include "reports/formats/wording.h"

namespace vgpu {
namespace {

// Further digits would be rounding noise.
double rounded(double value) {
  const std::string digits = fmt::format("{:.12g}", value);
  std::from_chars(digits.data(), digits.data() + digits.size(), value);  // strtod would follow the caller's locale
  return value;
}

// A design's probes have few different counts, but each may have thousands of digits, which take long to work out.
class Digits {
 public:
  const std::string& of(const BigInt& count) {
    const auto [entry, is_new] = known_.try_emplace(count);
    if (is_new) entry->second = count.str();
    return entry->second;
  }

 private:
  std::unordered_map<BigInt, std::string, BigIntHash> known_;
};

Json to_json(const Assignment& assignment) {
  Json object = Json::object();
  for (const auto& [name, value] : assignment) object[name] = json_integer(value);
  return object;
}

Json to_json(const Values& values) {
  Json list = Json::array();
  for (const BigInt& value : values) list.push_back(json_integer(value));
  return values.size() == 1 ? list[0] : list;
}

void add_figures(const Figures& figures, Json& object) {
  object["max_count"] = figures.max_count.str();
  object["min_count"] = figures.min_count.str();
  object["k"] = figures.k;
  object["leakage_bits"] = rounded(figures.leakage_bits);
  object["distance_from_uniform"] = rounded(figures.distance_from_uniform);
  if (figures.spectrum) {
    Json& spectrum = object["spectrum"] = Json::object();
    for (const auto& [count, cells] : *figures.spectrum) spectrum[count.str()] = cells.str();
  }
  Json masks = Json::array();
  for (const Assignment& tuple : figures.witness.masks) masks.push_back(to_json(tuple));
  object["witness"] = {
      {"secret", to_json(figures.witness.secret)}, {"value", to_json(figures.witness.value)}, {"masks", masks}};
  if (!figures.witness.known.empty()) object["witness"]["given"] = to_json(figures.witness.known);
}

Json to_json(const LeakWitness& leak, bool is_brief) {
  Json object = {{"secrets", Json::array({to_json(leak.secrets[0]), to_json(leak.secrets[1])})},
                 {"value", to_json(leak.value)}};
  if (!leak.signals.empty()) object["signals"] = leak.signals;
  if (!is_brief) object["counts"] = Json::array({leak.counts[0].str(), leak.counts[1].str()});
  object["odds"] = Json::array({leak.odds(0), leak.odds(1)});
  if (!leak.known.empty()) object["given"] = to_json(leak.known);
  if (!leak.recounted_by.empty()) object["recounted_by"] = leak.recounted_by;
  return object;
}

Json to_json(const Cause& cause, bool is_brief) {
  Json object = {{"followers", cause.followers}};
  if (cause.signals.empty()) return object;
  for (const auto& [name, location] : cause.signals)
    object["signals"].push_back({{"name", name}, {"source", location}});
  object["smallest"] = cause.is_smallest;
  object["leak_witness"] = to_json(*cause.witness, is_brief);
  object["secrets"] = cause.secrets;
  object["shares"] = cause.shares;
  object["masks"] = cause.masks;
  return object;
}

Json to_json(const CauseGroup& group) {
  const Cause& lead = *group.lead().cause;
  const LeakWitness& witness = group.lead().plainest_witness();
  Json object = {{"name", lead.net},
                 {"module", lead.place.module},
                 {"source", lead.place.source},
                 {"instances", group.instances},
                 {"leaks", group.leaks},
                 {"log10_gap", std::round(witness.log10_gap() * 1000) / 1000},
                 {"log10_traces", std::round(witness.log10_traces() * 10) / 10}};
  if (lead.is_unused) object["unused"] = true;
  for (const WireReport* wire : group.causes) object["probes"].push_back(wire->name);
  return object;
}

Json stage_json(const WireReport& wire) {
  const StageReport& stage = *wire.stage;
  Json object = {{"gadget", stage.gadget}};
  if (stage.bound) object["bound"] = stage.bound->str();
  if (stage.bound && wire.has_all_figures) object["bound_reached"] = wire.figures->max_count == *stage.bound;
  if (!stage.advice) return object;
  Json& advice = object["with_fresh_mask"] = {{"pipeline", stage.advice->pipeline}};
  if (stage.advice->is_independent) advice["secret_independent"] = *stage.advice->is_independent;
  if (stage.advice->figures) {
    advice["k"] = stage.advice->figures->k;
    advice["leakage_bits"] = rounded(stage.advice->figures->leakage_bits);
  }
  return object;
}

Json to_json(const WireReport& wire, bool is_brief, Digits& digits) {
  Json object = {{"name", wire.name}, {"status", name_of(wire.status)}};
  if (!wire.method.empty()) {
    object["method"] = wire.method;
    object["backend"] = wire.backend;
  }
  object["points_evaluated"] = wire.points_evaluated.str();
  if (wire.is_reduced) object["renewed"] = true;
  if (wire.is_compared_with_count) object["compared_with_count"] = true;
  object["source"] = wire.location;
  if (wire.is_unnamed) object["unnamed"] = true;
  if (wire.shown_cycle()) object["cycle"] = *wire.shown_cycle();
  if (!wire.observes.empty()) object["observes"] = wire.observes;
  if (wire.cause) object["cause"] = to_json(*wire.cause, is_brief);
  if (!wire.follows.empty()) object["follows"] = wire.follows;
  if (wire.excuse && wire.excuse->is_waived()) object["waived"] = wire.excused_by;
  if (wire.excuse && !wire.excuse->is_waived()) object["in_baseline"] = true;
  if (!wire.is_decided()) object["reason"] = wire.reason;
  if (wire.evidence) {
    object["evidence"] = {{"traces", wire.evidence->traces},
                          {"minus_log10_p", wire.evidence->minus_log10_p},
                          {"suspect", wire.evidence->is_suspect}};
  }
  if (!is_brief) {
    object["secrets"] = digits.of(wire.secrets);
    if (wire.masks != 0) object["masks"] = digits.of(wire.masks);
  }
  if (wire.range != 0) object["range"] = wire.range.str();
  if (wire.is_uniform) object["uniform"] = *wire.is_uniform;
  if (wire.is_independent) object["secret_independent"] = *wire.is_independent;
  if (wire.figures && !wire.has_all_figures) object["covered"] = {{"secrets", wire.figures->secrets.str()}};
  if (wire.figures) add_figures(*wire.figures, wire.has_all_figures ? object : object["covered"]);
  if (wire.leak_witness) object["leak_witness"] = to_json(*wire.leak_witness, is_brief);
  if (wire.leaks_only_as_word()) object["note"] = word_leak_remark;
  if (wire.counterexample) object["counterexample"] = to_json(*wire.counterexample);
  if (wire.stage) object["stage"] = stage_json(wire);
  return object;
}

Json to_json(const CheckReport& check, bool is_brief) {
  Json object = {{"name", check.name}, {"holds", json_or_null(check.holds)}};
  if (!check.method.empty()) object["method"] = check.method;
  if (!check.detail.empty()) object["detail"] = check.detail;
  if (check.counterexample) object["counterexample"] = to_json(*check.counterexample);
  if (check.sets) object["sets"] = check.sets->str();
  if (!check.attack) return object;
  for (const auto& [name, location, is_output] : check.attack->probes) {
    object["probes"].push_back(name);
    object["probe_sources"].push_back(location);
    if (is_output) object["outputs"].push_back(name);
  }
  object["depends_on"] = check.attack->depends_on;
  for (const LeakWitness& witness : check.attack->witnesses)
    object["leak_witnesses"].push_back(to_json(witness, is_brief));
  return object;
}

}  // namespace

std::string json_report(const Report& report) {
  Json document = {{"format", 1},
                   {"subject", {{"name", report.name}, {"params", to_json(report.params)}}},
                   {"complete", report.is_complete()},
                   {"passed", json_or_null(report.passed())}};
  document["model"] = model_of(report);
  if (report.model.cycles != 0) {
    document["cycles"] = report.model.cycles;
    document["proved_cycles"] = report.proved_cycles;
  }
  const Summary all = report.summary();
  document["summary"] = {
      {"probes", all.probes}, {"independent", all.independent}, {"leak", all.leaking}, {"undecided", all.undecided()}};
  if (const std::optional<Simulation>& own = report.simulation)
    document["simulation"] = {
        {"traces", own->traces}, {"seed", own->seed}, {"threshold", own->threshold}, {"suspects", all.suspect}};
  if (report.is_brief) document["brief"] = true;
  if (!report.shard.empty()) document["shard"] = report.shard;
  for (const CauseGroup& group : cause_groups(report)) document["causes"].push_back(to_json(group));
  if (!report.assumptions.empty()) document["assumptions"] = report.assumptions;
  if (const std::optional<BaselineReport>& own = report.baseline)
    document["baseline"] = {{"file", own->path}, {"new", own->new_leaks}, {"gone", own->gone}};
  Json wires = Json::array();
  Digits digits;
  for (const WireReport& wire : report.wires) wires.push_back(json_item(to_json(wire, report.is_brief, digits)));
  document["wires"] = std::move(wires);
  if (report.has_design) document["skipped"] = Json::array();
  for (const auto& [name, reason] : report.skipped) document["skipped"].push_back({{"name", name}, {"reason", reason}});
  Json checks = Json::array();
  for (const CheckReport& check : report.checks) checks.push_back(json_item(to_json(check, report.is_brief)));
  document["checks"] = std::move(checks);
  document["notes"] = notes_of(report);
  document["run"] = {{"version", version()},
                     {"hardware", report.hardware},
                     {"runs", report.runs},
                     {"seconds", std::round(report.seconds * 1000) / 1000},
                     {"points_evaluated", report.points_evaluated.str()}};
  if (const auto& [passed, skipped] = report.audits; passed + skipped != 0)
    document["run"]["audits"] = {{"passed", passed}, {"skipped", skipped}};
  for (const CrossCheck& check : report.cross_checks) {
    document["run"]["cross_checks"].push_back({{"name", check.name},
                                               {"backend", check.is_on_gpu ? "cuda" : "cpu"},
                                               {"whole", check.is_whole()},
                                               {"secrets_enumerated", std::to_string(check.enumerated_secrets)},
                                               {"secrets", std::to_string(check.counted_secrets)}});
  }
  return json_text(document);
}

}  // namespace vgpu
