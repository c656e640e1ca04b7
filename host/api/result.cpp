#include "api/conversions.h"
#include "reports/formats/formats.h"
#include "reports/formats/wording.h"

namespace verify_gpu {
namespace {

Params public_point(const vgpu::Assignment& assignment) {
  Params point;
  for (const auto& [name, value] : assignment) point[name] = value.str();
  return point;
}

std::vector<std::string> public_values(const vgpu::Values& values) {
  std::vector<std::string> texts;
  for (const vgpu::BigInt& value : values) texts.push_back(value.str());
  return texts;
}

Witness public_witness(const vgpu::Witness& own) {
  Witness witness{public_point(own.secret), public_point(own.known), public_values(own.value)};
  for (const vgpu::Assignment& masks : own.masks) witness.masks.push_back(public_point(masks));
  return witness;
}

LeakWitness public_leak(const vgpu::LeakWitness& own) {
  return {{public_point(own.secrets[0]), public_point(own.secrets[1])},
          public_point(own.known),
          public_values(own.value),
          {own.counts[0].str(), own.counts[1].str()},
          {own.odds(0), own.odds(1)},
          own.signals};
}

}  // namespace

Wire public_wire(const vgpu::WireReport& wire) {
  if (!wire.has_all_figures) return {wire.name, wire.is_independent};
  const vgpu::Figures& own = *wire.figures;
  return {wire.name, wire.is_independent,
          Figures{own.max_count.str(), own.min_count.str(), own.k, own.is_uniform, own.leakage_bits,
                  own.distance_from_uniform}};
}

Result::Result(std::shared_ptr<const Findings> findings) : findings_(std::move(findings)) {}

std::optional<bool> Result::passed() const { return findings_->report.passed(); }
int Result::exit_code() const { return findings_->report.exit_code(); }

std::vector<Probe> Result::wires() const {
  std::vector<Probe> probes;
  for (const vgpu::WireReport& own : findings_->report.wires) {
    Probe& probe = probes.emplace_back(Probe{public_wire(own), name_of(own.status), own.reason, own.location});
    if (own.has_all_figures) probe.witness = public_witness(own.figures->witness);
    if (own.leak_witness) probe.leak_witness = public_leak(*own.leak_witness);
    if (own.evidence) probe.evidence = {own.evidence->traces, own.evidence->minus_log10_p, own.evidence->is_suspect};
  }
  return probes;
}

std::vector<Check> Result::checks() const {
  std::vector<Check> checks;
  for (const vgpu::CheckReport& own : findings_->report.checks) {
    Check& check = checks.emplace_back(Check{own.name, own.holds, own.detail});
    if (own.counterexample) check.counterexample = public_point(*own.counterexample);
    if (!own.attack) continue;
    for (const vgpu::Attack::Member& probe : own.attack->probes) check.probes.push_back(probe.name);
    for (const vgpu::LeakWitness& leak : own.attack->witnesses) check.leak_witnesses.push_back(public_leak(leak));
  }
  return checks;
}

std::vector<std::string> Result::notes() const { return notes_of(findings_->report); }
std::string Result::text(bool verbose) const { return text_report(findings_->report, verbose); }
std::string Result::json() const { return json_report(findings_->report); }
std::string Result::html() const { return html_report(findings_->report); }
std::string Result::junit() const { return junit_report(findings_->report); }

}  // namespace verify_gpu
