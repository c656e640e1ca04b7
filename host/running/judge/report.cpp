#include "running/judge/report.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <unordered_set>
#include <utility>

#include "support/text.h"

namespace vgpu {
namespace {

// The number may be far beyond the range of a double.
double log10_of(const BigInt& number) {
  const u64 dropped = number.bit_length() - std::min<u64>(number.bit_length(), 62);
  return std::log10(static_cast<double>((number >> dropped).to_u64())) + static_cast<double>(dropped) * std::log10(2.0);
}

}  // namespace

void SampledEvidence::add_earlier(const SampledEvidence& other) {
  traces = std::min(traces, other.traces);
  minus_log10_p = std::max(minus_log10_p, other.minus_log10_p);
  if (other.is_suspect) std::tie(is_suspect, cycle) = std::pair(true, other.cycle);
}

void Summary::add(const WireReport& wire) {
  ++probes;
  independent += wire.is_independent == true ? 1 : 0;
  leaking += wire.leaks() ? 1 : 0;
  out_of_range += wire.status == WireReport::Status::out_of_range ? 1 : 0;
  bits += wire.is_bit ? 1 : 0;
  suspect += wire.is_suspect() ? 1 : 0;
  waived += wire.excuse && wire.excuse->is_waived() ? 1 : 0;
  in_baseline += wire.excuse && !wire.excuse->is_waived() ? 1 : 0;
  unnamed += wire.is_unnamed ? 1 : 0;
}

Summary Report::summary() const {
  Summary all = omitted;
  for (const WireReport& wire : wires) all.add(wire);
  return all;
}

// A probe that still lacks its figures stays, since it says why the report is incomplete.
void Report::make_brief() {
  is_brief = true;
  std::unordered_set<std::string> repeated;
  std::erase_if(wires, [&](const WireReport& wire) {
    if (!wire.is_decided() || wire.is_independent != true) return false;
    omitted.add(wire);
    repeated.insert(wire.name + " independent");
    return true;
  });
  omitted_checks += std::erase_if(
      checks, [&](const CheckReport& check) { return check.holds == true && repeated.contains(check.name); });
}

bool Report::is_complete() const {
  return missing_shards.empty() && !is_only_sampled() && std::ranges::all_of(wires, &WireReport::is_settled) &&
         std::ranges::all_of(checks, [](const CheckReport& check) { return check.holds.has_value(); });
}

bool Report::has_failed() const {
  return std::ranges::any_of(checks, [](const CheckReport& check) { return check.holds == false; });
}

const char* name_of(WireReport::Status status) {
  constexpr const char* names[] = {"decided", "partial", "undecided", "out_of_range"};
  return names[static_cast<int>(status)];
}

std::string describe(const Assignment& assignment) {
  std::vector<std::string> parts;
  for (const auto& [name, value] : assignment) parts.push_back(fmt::format("{} = {}", name, value));
  return join(parts, ", ");
}

std::string describe(const Values& values) {
  std::vector<std::string> parts;
  for (const BigInt& value : values) parts.push_back(value.str());
  return values.size() == 1 ? parts[0] : fmt::format("({})", join(parts, ", "));
}

std::string LeakWitness::odds(size_t side) const {
  const BigInt common = greatest_common_divisor(masks, counts[side]);
  return fmt::format("{}/{}", counts[side] / common, masks / common);
}

double LeakWitness::log10_gap() const { return log10_of((counts[0] - counts[1]).abs()) - log10_of(masks); }

// With n traces of each secret, the odds differ by 4.5 standard deviations if n = 4.5^2 * 2p(1 - p) / gap^2, where p is
// their mean.
double LeakWitness::log10_traces() const {
  const BigInt sum = counts[0] + counts[1];
  return std::log10(4.5 * 4.5 / 2) + log10_of(sum) + log10_of(masks * 2 - sum) -
         2 * log10_of((counts[0] - counts[1]).abs());
}

// Long fractions are rounded. If the two would then read the same, the second is given by their gap.
static std::pair<std::string, std::string> readable_odds(const LeakWitness& leak) {
  constexpr size_t longest_fraction = 80;
  if (std::pair exact(leak.odds(0), leak.odds(1));
      std::max(exact.first.size(), exact.second.size()) <= longest_fraction)
    return exact;
  const auto rounded = [&](const BigInt& count) {
    if (count == 0) return std::string("0");
    const double exponent = log10_of(count) - log10_of(leak.masks);
    return exponent > -300 ? fmt::format("about {:.3g}", std::pow(10, exponent))
                           : fmt::format("about 1e{:.0f}", exponent);
  };
  const BigInt gap = leak.counts[1] - leak.counts[0];
  const std::string first = rounded(leak.counts[0]);
  const std::string second = rounded(leak.counts[1]);
  return {first, first != second ? second : rounded(gap.abs()) + (gap < 0 ? " less" : " more")};
}

std::string describe(const LeakWitness& leak) {
  const std::string given = leak.known.empty() ? "" : ", given " + describe(leak.known);
  const std::string value = describe(leak.value) + (leak.signals.empty() ? "" : " of " + join(leak.signals, ", "));
  if (std::max(leak.counts[0], leak.counts[1]) >= power(10, 15)) {
    const auto [first, second] = readable_odds(leak);
    return fmt::format("value {} has the odds {} when {}, but {} when {}{}", value, first, describe(leak.secrets[0]),
                       second, describe(leak.secrets[1]), given);
  }
  return fmt::format("value {} comes from {} when {}, but from {} when {}{}", value, counted(leak.counts[0], "mask"),
                     describe(leak.secrets[0]), readable(leak.counts[1]), describe(leak.secrets[1]), given);
}

std::vector<CauseGroup> cause_groups(const Report& report) {
  std::vector<CauseGroup> groups;
  std::set<std::pair<size_t, u32>> instances;
  for (const WireReport& wire : report.wires) {
    if (!wire.cause) continue;
    groups.resize(std::max(groups.size(), wire.cause->group + 1));
    CauseGroup& group = groups[wire.cause->group];
    group.causes.insert(wire.cause->leads_group ? group.causes.begin() : group.causes.end(), &wire);
    group.instances += instances.emplace(wire.cause->group, wire.cause->instance).second ? 1 : 0;
    group.leaks += 1 + wire.cause->followers;
  }
  return groups;
}

std::vector<const WireReport*> worst_first(const Report& report) {
  std::vector<const WireReport*> wires;
  for (const WireReport& wire : report.wires) wires.push_back(&wire);
  std::ranges::stable_sort(wires, {}, [](const WireReport* wire) {
    const int kind = wire->leaks()                                      ? 0
                     : wire->status == WireReport::Status::out_of_range ? 1
                     : wire->is_suspect()                               ? 2
                     : wire->is_decided()                               ? 4
                                                                        : 3;
    const auto rank =
        wire->cause ? std::pair(!wire->cause->leads_group, wire->cause->group + 1) : std::pair(false, size_t{0});
    return std::tuple(kind, wire->excuse.has_value(), !wire->follows.empty(), rank, wire->shown_cycle(),
                      wire->has_all_figures ? -wire->figures->leakage_bits : 1.0);
  });
  return wires;
}

}  // namespace vgpu
