#include "running/judge/plots.h"

#include <algorithm>
#include <limits>

#include "running/judge/evidence.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

constexpr u64 histogram_buckets = 120;
constexpr u64 heat_columns = 120;
constexpr u64 heat_bands = 60;

class Buckets {
 public:
  Buckets(u64 keys, u64 most, long double per_count)
      : keys_{0, keys},
        per_count_(per_count),
        extremes_(std::min(keys, most),
                  {std::numeric_limits<double>::infinity(), -std::numeric_limits<double>::infinity()}) {}

  void add(const BigHistogram& histogram) {
    u64 next = 0;
    for (const auto& [first, width, count] : histogram) {
      mark({next, first}, 0);
      mark({first, next = first + width}, static_cast<double>(count.to_real() * per_count_));
    }
    mark({next, keys_.end}, 0);
  }

  const std::vector<Extremes>& extremes() const { return extremes_; }

 private:
  void mark(Span keys, double height) {
    if (keys.empty()) return;
    const auto bucket_of = [&](u64 key) { return static_cast<size_t>(u128{key} * extremes_.size() / keys_.end); };
    for (size_t bucket = bucket_of(keys.begin), last = bucket_of(keys.end - 1); bucket <= last; ++bucket) {
      extremes_[bucket] = {std::min(extremes_[bucket].low, height), std::max(extremes_[bucket].high, height)};
    }
  }

  Span keys_;
  long double per_count_;
  std::vector<Extremes> extremes_;
};

// The second less the first, with counts below zero.
BigHistogram difference(const BigHistogram& first, const BigHistogram& second) {
  BigHistogram result;
  std::array next{first.begin(), second.begin()};
  const std::array ends{first.end(), second.end()};
  for (u64 key = 0; next != ends;) {
    u64 edge = ~u64{0};
    BigInt count;
    for (size_t side = 0; side < 2; ++side) {
      if (next[side] == ends[side]) continue;
      const bool is_inside = next[side]->first <= key;
      if (is_inside) count += side == 0 ? -next[side]->count : next[side]->count;
      edge = std::min(edge, is_inside ? next[side]->end() : next[side]->first);
    }
    append(result, key, edge - key, count);
    key = edge;
    for (size_t side = 0; side < 2; ++side) {
      if (next[side] != ends[side] && next[side]->end() == key) ++next[side];
    }
  }
  return result;
}

}  // namespace

std::optional<Plots> make_plots(const Plan& plan, const Route& route, const State& state, double budget) {
  const SubjectTallies tallies(state, route.subject);
  if (tallies.main() == nullptr || !plan.job.publics_of(*route.written).empty()) return std::nullopt;
  const OutputRef place = route.work ? *route.work : *route.search;
  const Unit& unit = plan.units[place.unit];
  const Progress* progress = tallies.main();
  const bool has_figures = route.work && tallies.figures != nullptr;
  const auto& cheapest = *std::ranges::min_element(unit.methods, {}, &Method::histogram_cost);
  const Method& method = progress->engines.contains("cpu") ? inspecting_method(unit, tallies) : *cheapest;
  const double memory = unit.enumeration() ? unit.enumeration()->working_memory() : 0;
  if (method.histogram_cost() > cost::longest_plotted_secret || memory > static_cast<double>(usable_memory()) / 32)
    return std::nullopt;
  const auto inspector = method.start();

  const bool by_rank = !route.codec.is_offset();
  const u64 keys = by_rank ? unit.task.keys(place.output).end : progress->range.to_u64();
  const long double per_count = progress->range.to_real() / progress->masks.to_real();
  const auto histogram_of = [&](u64 secret) -> BigHistogram {
    throw_if_stopped();
    return std::move(inspector->histograms(secret)[place.output]);
  };
  const auto buckets_of = [&](const BigHistogram& histogram) {
    Buckets buckets(keys, histogram_buckets, per_count);
    buckets.add(histogram);
    return buckets.extremes();
  };
  const u64 secrets = unit.task.secret_count();
  Plots plots{.first_value = describe(route.codec.decode(by_rank ? unit.task.keys(place.output).begin : 0)),
              .last_value = describe(route.codec.decode(keys - 1)),
              .values_per_bucket = divide_up(keys, histogram_buckets),
              .by_rank = by_rank,
              .secrets = secrets};
  SpanSet musts;
  if (has_figures) {
    const u64 peak = progress->tally.max_secret;
    musts.insert(Span{peak, peak + 1});
    plots.witness = buckets_of(histogram_of(peak));
  }
  if (tallies.first_differing != no_secret) {
    const std::array pair = {histogram_of(0), histogram_of(tallies.first_differing)};
    plots.leak = buckets_of(difference(pair[0], pair[1]));
    plots.leak_position =
        (static_cast<double>(first_difference(pair[0], pair[1]).value_or(0)) + 0.5) / static_cast<double>(keys);
    musts.insert(Span{0, 1});
    musts.insert(Span{tallies.first_differing, tallies.first_differing + 1});
  }

  const u64 bands = std::min(secrets, heat_bands);
  const auto affordable = static_cast<u64>(budget / method.histogram_cost());
  for (u64 band = 0; band < bands; ++band) {
    const Span own = Span{0, secrets}.part(band, bands);
    const u64 shown = std::min(own.size(), Span{0, affordable}.part(band, bands).size());
    SpanSet chosen = musts;
    chosen.erase(Span{0, own.begin});
    chosen.erase(Span{own.end, no_secret});
    if (shown == own.size()) chosen.insert(own);
    for (u64 i = 0; i < shown && shown < own.size(); ++i)
      chosen.insert(Span{own.part(i, shown).begin, own.part(i, shown).begin + 1});
    Buckets buckets(keys, heat_columns, per_count);
    for (const Span span : chosen.spans()) {
      for (u64 secret = span.begin; secret < span.end; ++secret) buckets.add(histogram_of(secret));
    }
    plots.secrets_shown += chosen.size();
    plots.bands.push_back(chosen.empty() ? std::vector<Extremes>() : buckets.extremes());
  }
  return plots;
}

}  // namespace vgpu
