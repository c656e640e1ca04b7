// A tally names the secret of a leak or a violation, and the secret and key of the largest count, but no masks. An
// inquiry finds the rest. For a leak, the inquiry compares the differing secret with secret 0, by histograms or, where
// histograms would be large, by fingerprints. The inquiry then seeks masks that give each key. The outputs of a unit
// share the histograms and searches of a secret, so the cost is a few passes over the masks for each secret that is
// named. Further work can move a tally's witness, so evidence is kept with its secret, and is used only while the tally
// names that secret.
#include "running/judge/evidence.h"

#include <algorithm>

#include "methods/enumerate/cpu/cpu_enumeration.h"
#include "methods/enumerate/search/fingerprints.h"
#include "running/judge/bit_counts.h"
#include "support/errors.h"
#include "support/parallel.h"

namespace vgpu {
namespace {

// Beyond this many bytes for its histograms, no secret is counted again.
constexpr double most_recount_memory = 256e6;

MachineError recount_differs(const std::string& subject, u64 secret) {
  return MachineError("a recount of secret number {} disagrees with the tally of {}", secret, subject);
}

// Drops what belongs to other witnesses than the tallies'.
Evidence still_valid(Evidence evidence, const SubjectTallies& tallies) {
  if (evidence.leak && evidence.leak->differing != tallies.first_differing) evidence.leak.reset();
  const auto& peak = evidence.peak;
  const bool is_violation = peak && peak->secret == tallies.first_violation;
  const bool is_largest = peak && tallies.figures != nullptr && peak->secret == tallies.figures->tally.max_secret &&
                          peak->key == tallies.figures->tally.max_key;
  if (!is_violation && !is_largest) evidence.peak.reset();
  return evidence;
}

}  // namespace

class EvidenceFile::Inquiry {
 public:
  Inquiry(EvidenceFile& file, const Unit& unit, const State& state)
      : file_(file), unit_(unit), sought_(unit.subjects.size()), peak_counts_(sought_.size()) {
    const std::lock_guard lock(file.mutex_);
    for (size_t output = 0; output < sought_.size(); ++output) {
      const SubjectTallies tallies(state, unit.subjects[output]);
      const Evidence known = still_valid(file.found_[unit.subjects[output]], tallies);
      const auto is_violated = [&](const std::string& guard) { return SubjectTallies(state, guard).has_witness(); };
      if (std::ranges::any_of(unit.needs[output], is_violated)) continue;
      Evidence& sought = sought_[output];
      if (!known.leak && tallies.first_differing != no_secret) sought.leak = {tallies.first_differing};
      if (!known.peak && tallies.first_violation != no_secret) sought.peak = {tallies.first_violation, 1};
      if (!known.peak && unit.goal != Goal::search && tallies.figures != nullptr &&
          !unit.task.outputs[output].is_guard) {
        sought.peak = {tallies.figures->tally.max_secret, tallies.figures->tally.max_key};
        peak_counts_[output] = tallies.figures->tally.max_count;
      }
      if (sought.leak || sought.peak) method_ = &inspecting_method(unit, tallies);
    }
  }

  void operator()() {
    if (method_ == nullptr) return;
    throw_if_stopped();
    const bool is_large =
        method_ == unit_.enumeration().get() &&
        method_->working_memory() > (unit_.goal == Goal::search ? most_search_memory : most_recount_memory);
    is_large ? compare_fingerprints() : compare_histograms();
    locate(
        [](Evidence& sought) {
          return sought.leak && sought.leak->cell.mask_tuples.empty() ? &sought.leak->cell : nullptr;
        },
        1);
    hand_over(&Evidence::leak);
    // Each tuple is replayed on the whole cone, so a large netlist gets one for each net.
    const bool is_large_netlist = file_.plan_.job.circuit.size() > 20000 && file_.plan_.probes.size() > 100;
    locate([](Evidence& sought) { return sought.peak ? &*sought.peak : nullptr; },
           is_large_netlist ? 1 : tuples_of_peaks());
    hand_over(&Evidence::peak);
  }

 private:
  Inspector& inspector() {
    if (!inspector_) inspector_ = method_->start();
    return *inspector_;
  }

  // To look for more mask tuples than a peak has would take a pass over all masks.
  size_t tuples_of_peaks() const {
    constexpr size_t most_tuples = 8;
    BigInt most = 1;
    for (size_t output = 0; output < sought_.size(); ++output) {
      if (sought_[output].peak) most = std::max(most, peak_counts_[output] != 0 ? peak_counts_[output] : most_tuples);
    }
    return std::min<BigInt>(most, most_tuples).to_u64();
  }

  template <class Part>
  void hand_over(Part Evidence::*part) {
    const std::lock_guard lock(file_.mutex_);
    for (size_t output = 0; output < sought_.size(); ++output) {
      if (sought_[output].*part) file_.found_[unit_.subjects[output]].*part = sought_[output].*part;
    }
  }

  void compare_fingerprints() {
    for (size_t output = 0; output < sought_.size(); ++output) {
      auto& leak = sought_[output].leak;
      if (!leak) continue;
      const auto found = find_difference(*unit_.enumeration(), output, leak->differing);
      if (!found) throw recount_differs(unit_.subjects[output], leak->differing);
      const auto net = file_.nets_.find(unit_.subjects[output]);
      leak = {leak->differing,
              {found->counts[0], found->counts[1]},
              {found->counts[0] == 0 ? leak->differing : 0, found->key, {found->mask_tuple}},
              found->key_bits_agree && net != file_.nets_.end() && net->second.first->is_offset()};
    }
  }

  void compare_histograms() {
    std::map<u64, std::vector<size_t>> interested;  // outputs by secret
    for (size_t output = 0; output < sought_.size(); ++output) {
      const auto& [peak, leak] = sought_[output];
      if (leak) interested[0];
      if (leak) interested[leak->differing].push_back(output);
      if (peak_counts_[output] != 0 && method_->histogram_cost() < cost::recount)
        interested[peak->secret].push_back(output);
    }
    std::vector<BigHistogram> first;
    for (const auto& [secret, outputs] : interested) {
      throw_if_stopped();
      std::vector<BigHistogram> histograms = secret == 0 ? first_histograms() : inspector().histograms(secret);
      for (const size_t output : outputs) {
        auto& [peak, leak] = sought_[output];
        if (peak && secret == peak->secret && count_at(histograms[output], peak->key) != peak_counts_[output])
          throw recount_differs(unit_.subjects[output], secret);
        if (leak && secret == leak->differing)
          fill_leak(*leak, unit_.subjects[output], first[output], histograms[output]);
      }
      if (secret == 0) first = std::move(histograms);
    }
  }

  // A leak was found by comparison with the enumeration's reference, so only a largest count may be checked on that.
  std::vector<BigHistogram> first_histograms() {
    const auto has_leak = [](const Evidence& sought) { return sought.leak.has_value(); };
    if (unit_.is_enumerated() || method_ != unit_.enumeration().get() || std::ranges::any_of(sought_, has_leak))
      return inspector().histograms(0);
    const auto reference = unit_.enumeration()->reference({});
    if (!reference) throw Stopped();
    std::vector<BigHistogram> histograms;
    for (const Histogram& histogram : *reference) histograms.push_back(widened(histogram));
    return histograms;
  }

  void fill_leak(Evidence::Leak& leak, const std::string& subject, const BigHistogram& first,
                 const BigHistogram& other) const {
    const auto key = first_difference(first, other);
    if (!key) throw recount_differs(subject, leak.differing);
    leak.counts = {count_at(first, *key), count_at(other, *key)};
    leak.cell = {leak.counts[0] == 0 ? leak.differing : 0, *key};
    const auto net = file_.nets_.find(subject);
    leak.is_in_no_single_bit =
        net != file_.nets_.end() && have_equal_bit_counts(first, other, *net->second.first, net->second.second);
  }

  template <class CellOf>
  void locate(const CellOf& cell_of, size_t limit) {
    std::map<u64, std::vector<size_t>> by_secret;
    for (size_t output = 0; output < sought_.size(); ++output) {
      if (const Evidence::Cell* cell = cell_of(sought_[output])) by_secret[cell->secret].push_back(output);
    }
    for (const auto& [secret, outputs] : by_secret) {
      throw_if_stopped();
      std::vector<std::optional<u64>> keys(sought_.size());
      for (const size_t output : outputs) keys[output] = cell_of(sought_[output])->key;
      auto tuples = inspector().preimages(secret, keys, limit);
      for (const size_t output : outputs) {
        // Only the search back through a pipeline's stages may run out of patience.
        const bool must_find = method_ == unit_.enumeration().get() || unit_.task.outputs[output].is_guard;
        if (tuples[output].empty() && must_find) throw recount_differs(unit_.subjects[output], secret);
        cell_of(sought_[output])->mask_tuples = std::move(tuples[output]);
      }
    }
  }

  EvidenceFile& file_;
  const Unit& unit_;
  std::vector<Evidence> sought_;
  std::vector<BigInt> peak_counts_;
  const Method* method_ = nullptr;
  std::shared_ptr<Inspector> inspector_;
};

EvidenceFile::EvidenceFile(const Plan& plan) : plan_(plan) {
  for (const auto& [index, route] : plan.probes) {
    const std::vector<size_t>& wires = plan.job.probes[index].wires;
    if (const Wire& wire = plan.job.wires[wires[0]]; route.roots.size() == 1 && wire.is_net)
      nets_[route.subject] = {&route.codec, wire.range.hi.bit_length()};
  }
}

std::function<void()> EvidenceFile::inquiry(size_t unit, const State& state) {
  return Inquiry(*this, plan_.units[unit], state);
}

void EvidenceFile::complete(const State& state, unsigned threads) {
  try {
    // A search has the cheaper way to a leak.
    for (const bool of_searches : {true, false}) {
      parallel_for(plan_.units.size(), threads, [&](size_t unit) {
        if ((plan_.units[unit].goal == Goal::search) == of_searches) inquiry(unit, state)();
      });
    }
  } catch (const Stopped&) {
    return;
  }
}

Evidence EvidenceFile::find(const Route& route, const SubjectTallies& tallies) const {
  const std::lock_guard lock(mutex_);
  const auto found = found_.find(route.subject);
  return found == found_.end() ? Evidence() : still_valid(found->second, tallies);
}

const Method& inspecting_method(const Unit& unit, const SubjectTallies& tallies) {
  const auto enumeration = unit.enumeration();
  if (!enumeration) return unit.method();
  const Progress* worked = unit.goal == Goal::verdict && tallies.verdict != nullptr ? tallies.verdict : tallies.main();
  const bool has_enumerated = worked != nullptr && worked != tallies.search && worked->engines.contains("cpu");
  return has_enumerated || enumeration->histogram_cost() <= std::max(cost::negligible, unit.method().histogram_cost())
             ? *enumeration
             : unit.method();
}

Point failing_point(const Plan& plan, const Route& route, const Evidence::Cell& violation) {
  Point point = plan.original_point(route, violation.secret, violation.mask_tuples[0]);
  if (route.rewrite == Route::Rewrite::none || plan.job.asks_only_verdicts) return point;

  // Renewal keeps the secret first but not the masks, so look among the first masks as written.
  constexpr u64 most_points = u64{1} << 27;
  const bool is_small = route.written->points() <= most_points;
  Space first{.masks = route.written->secrets};
  for (Axis& axis : first.masks) {
    if (!is_small) axis.range = {point[axis.input], point[axis.input]};
  }
  first.masks.insert(first.masks.end(), route.written->masks.begin(), route.written->masks.end());
  for (Axis& axis : first.masks) {
    const BigInt others = tuple_count(first.masks) / axis.range.size();
    axis.range.hi = std::min(axis.range.hi, axis.range.lo + std::max<BigInt>(BigInt(most_points) / others, 1) - 1);
  }
  const CpuEnumeration as_written({plan.circuit, first, {{route.roots[0], true, 2}}});
  const std::vector<BigInt> found = as_written.start()->preimages(0, {1}, 1)[0];
  if (!found.empty()) set_tuple(first.masks, found[0], point);
  return point;
}

}  // namespace vgpu
