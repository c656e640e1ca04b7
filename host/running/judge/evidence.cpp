#include "running/judge/evidence.h"

#include <algorithm>

#include "methods/cpu/cpu_enumeration.h"
#include "running/judge/bit_counts.h"
#include "support/errors.h"
#include "support/parallel.h"

namespace vgpu {
namespace {

using Keys = std::vector<std::optional<u64>>;

MachineError recount_differs(const Unit& unit, size_t output, u64 secret) {
  return MachineError("a recount of secret number {} disagrees with the tally of {}", secret, unit.ids[output]);
}

// The outputs of a unit that are whole nets.
struct Bus {
  const KeyCodec* codec;
  u64 bits;
};
using Buses = std::map<size_t, Bus>;

class UnitEvidence {
 public:
  UnitEvidence(const Unit& unit, const State& state, size_t tuples_wanted, const Buses& buses)
      : unit_(unit), buses_(buses), tuples_wanted_(tuples_wanted), found_(unit.ids.size()) {
    for (size_t output = 0; output < unit.ids.size(); ++output) {
      const Progress* progress = state.find(unit.ids[output]);
      const bool has_news = progress != nullptr && !progress->done.empty() &&
                            (unit.task.outputs[output].is_guard || end_of_interest(unit, output, state) != 0);
      tallies_.push_back(has_news ? &progress->tally : nullptr);
      if (has_news) method_ = &inspecting_method(unit, *progress);
    }
  }

  std::vector<Evidence> gather() && {
    if (method_ == nullptr) return std::move(found_);
    inspector_ = method_->start();
    compare_histograms();
    locate(
        [&](size_t output) -> Query {
          const Tally& tally = *tallies_[output];
          if (unit_.task.outputs[output].is_guard) return {tally.first_violation, 1, &found_[output].mask_tuples};
          return {unit_.search ? no_secret : tally.max_secret, tally.max_key, &found_[output].mask_tuples};
        },
        tuples_wanted_);
    locate(
        [&](size_t output) -> Query {
          auto& leak = found_[output].leak;
          return leak ? Query{leak->side == 0 ? 0 : tallies_[output]->first_differing, leak->key, &leak->mask_tuples}
                      : Query{};
        },
        1);
    return std::move(found_);
  }

 private:
  struct Query {
    u64 secret = no_secret;
    u64 key = 0;
    std::vector<BigInt>* answer = nullptr;
  };

  void compare_histograms() {
    constexpr double cheap_recount = 1e9;
    std::map<u64, std::vector<size_t>> interested;  // outputs by secret
    for (size_t output = 0; output < tallies_.size(); ++output) {
      if (tallies_[output] == nullptr || unit_.task.outputs[output].is_guard) continue;
      const Tally& tally = *tallies_[output];
      if (tally.first_differing != no_secret) {
        interested[0];
        interested[tally.first_differing].push_back(output);
      }
      if (!unit_.search && method_->histogram_cost() < cheap_recount) interested[tally.max_secret].push_back(output);
    }
    std::vector<BigHistogram> first;
    for (const auto& [secret, outputs] : interested) {
      std::vector<BigHistogram> histograms = inspector_->histograms(secret);
      for (const size_t output : outputs) {
        const Tally& tally = *tallies_[output];
        if (secret == tally.max_secret && count_at(histograms[output], tally.max_key) != tally.max_count) {
          throw recount_differs(unit_, output, secret);
        }
        if (secret != tally.first_differing) continue;
        const auto key = first_difference(first[output], histograms[output]);
        if (!key) throw recount_differs(unit_, output, secret);
        const BigInt first_count = count_at(first[output], *key);
        found_[output].leak = {*key, {first_count, count_at(histograms[output], *key)}, first_count == 0};
        if (const auto bus = buses_.find(output); bus != buses_.end()) {
          found_[output].leak->is_in_no_single_bit =
              have_equal_bit_counts(first[output], histograms[output], *bus->second.codec, bus->second.bits);
        }
      }
      if (secret == 0) first = std::move(histograms);
    }
  }

  template <class Ask>
  void locate(const Ask& ask, size_t limit) {
    std::map<u64, std::vector<size_t>> by_secret;
    for (size_t output = 0; output < tallies_.size(); ++output) {
      if (tallies_[output] != nullptr && ask(output).secret != no_secret)
        by_secret[ask(output).secret].push_back(output);
    }
    for (const auto& [secret, outputs] : by_secret) {
      Keys keys(tallies_.size());
      for (const size_t output : outputs) keys[output] = ask(output).key;
      auto tuples = inspector_->preimages(secret, keys, limit);
      for (const size_t output : outputs) {
        // Only the search back through a pipeline's stages may run out of patience.
        if (tuples[output].empty() && method_ == unit_.enumeration.get()) throw recount_differs(unit_, output, secret);
        *ask(output).answer = std::move(tuples[output]);
      }
    }
  }

  const Unit& unit_;
  const Buses& buses_;
  size_t tuples_wanted_;
  std::vector<const Tally*> tallies_;
  const Method* method_ = nullptr;
  std::unique_ptr<Inspector> inspector_;
  std::vector<Evidence> found_;
};

}  // namespace

const Method& inspecting_method(const Unit& unit, const Progress& progress) {
  constexpr double cheap = 5e7;
  if (!unit.count || !unit.enumeration) return unit.method();
  const bool count_gave_up = progress.engines.contains("cpu");
  return count_gave_up || unit.enumeration->histogram_cost() <= std::max(cheap, unit.count->histogram_cost())
             ? *unit.enumeration
             : *unit.count;
}

std::map<OutputRef, Evidence> gather_evidence(const Plan& plan, const State& state, unsigned threads) {
  // Each tuple is replayed on the whole cone, so a large netlist gets one for each net.
  const size_t tuples_wanted = plan.job.circuit.size() > 20000 && plan.probes.size() > 100 ? 1 : 8;
  std::vector<Buses> buses(plan.units.size());
  for (const auto& [index, route] : plan.probes) {
    const std::vector<size_t>& wires = plan.job.probes[index].wires;
    if (const Wire& wire = plan.job.wires[wires[0]]; route.unit && wires.size() == 1 && wire.is_net)
      buses[*route.unit][route.output] = {&route.codec, wire.range.hi.bit_length()};
  }
  std::vector<std::vector<Evidence>> by_unit(plan.units.size());
  parallel_for(plan.units.size(), threads, [&](size_t unit) {
    by_unit[unit] = UnitEvidence(plan.units[unit], state, tuples_wanted, buses[unit]).gather();
  });
  std::map<OutputRef, Evidence> all;
  for (size_t unit = 0; unit < by_unit.size(); ++unit) {
    for (size_t output = 0; output < by_unit[unit].size(); ++output)
      all[{unit, output}] = std::move(by_unit[unit][output]);
  }
  return all;
}

void Replay::add(const Point& point, std::vector<NodeId> nodes, std::vector<BigInt> values,
                 std::function<void()> on_mismatch) {
  entries_[point].push_back({std::move(nodes), std::move(values), std::move(on_mismatch)});
}

void Replay::run(const Circuit& circuit) const {
  ReferenceEvaluator evaluator(circuit);
  for (const auto& [point, entries] : entries_) {
    std::vector<NodeId> roots;
    for (const Entry& entry : entries) roots.insert(roots.end(), entry.nodes.begin(), entry.nodes.end());
    evaluator.evaluate(circuit.cone(roots), point);
    for (const Entry& entry : entries) {
      if (!std::ranges::equal(entry.nodes, entry.values, {}, [&](NodeId id) { return evaluator[id]; }))
        entry.on_mismatch();
    }
  }
}

Point failing_point(const Plan& plan, const Route& route, u64 secret, const Evidence& evidence) {
  if (evidence.mask_tuples.empty()) throw recount_differs(plan.units[*route.unit], route.output, secret);
  Point point = plan.original_point(route, secret, evidence.mask_tuples[0]);
  if (route.rewrite == Route::Rewrite::none) return point;

  // Renewal keeps the secret first but not the masks, so look among the first masks as written.
  constexpr u64 most_points = u64{1} << 27;
  const bool is_small = route.written.points() <= most_points;
  Space first{.masks = route.written.secrets};
  for (Axis& axis : first.masks) {
    if (!is_small) axis.range = {point[axis.input], point[axis.input]};
  }
  first.masks.insert(first.masks.end(), route.written.masks.begin(), route.written.masks.end());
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
