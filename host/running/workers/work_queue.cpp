#include "running/workers/work_queue.h"

#include <algorithm>

#include "support/log.h"

namespace vgpu {

const char* name_of(Worker worker) {
  return worker == Worker::count ? "count" : worker == Worker::cpu ? "cpu" : "cuda";
}

WorkQueue::WorkQueue(const Plan& plan, std::vector<SpanSet> secrets, std::vector<Worker> workers, State& state)
    : plan_(plan), state_(state), entries_(plan.units.size()) {
  constexpr double long_unit = 1e10;
  for (size_t index = 0; index < entries_.size(); ++index) {
    const Unit& unit = plan.units[index];
    Entry& entry = entries_[index];
    entry.waiting = std::move(secrets[index]);
    entry.worker = workers[index];
    for (size_t output = 0; output < unit.ids.size(); ++output) state.progress_of(unit, output);
    total_cost_ += cost_of(index, assigned_secrets(unit, state.shard).size());
    if (entry.waiting.empty()) continue;
    open_units_.push_back(index);
    if (unit.search) {
      entry.first = entry.waiting;
    } else if (entry.worker != Worker::count && entries_.size() > 1 && unit.enumeration->cost() > long_unit) {
      entry.first = spread_of_secrets(unit.task.secret_count(), 8, 1);
    }
  }
  std::ranges::stable_sort(open_units_, {},
                           [&](size_t index) { return cost_of(index, entries_[index].waiting.size()); });
  starting_cost_ = remaining_cost();
}

double WorkQueue::cost_of(size_t unit, u64 secrets) const {
  const Unit& own = plan_.units[unit];
  const double whole = entries_[unit].worker == Worker::count ? own.count->cost() : own.enumeration->cost();
  return whole * static_cast<double>(secrets) / static_cast<double>(own.task.secret_count());
}

double WorkQueue::remaining_cost() const {
  double cost = 0;
  for (const size_t unit : open_units_) cost += cost_of(unit, entries_[unit].waiting.size() + entries_[unit].claimed);
  return cost;
}

std::optional<Claim> WorkQueue::take(size_t unit, bool from_spread, const Appetite& appetite, unsigned peers) {
  const Unit& own = plan_.units[unit];
  Entry& entry = entries_[unit];
  if ((from_spread ? entry.first : entry.waiting).empty()) return std::nullopt;
  u64 interest = 0;
  for (size_t output = 0; output < own.ids.size(); ++output)
    interest = std::max(interest, end_of_interest(own, output, state_));
  entry.waiting.erase(Span{interest, no_secret});
  while (!entry.first.empty() && !entry.waiting.contains(entry.first.front())) entry.first.erase(entry.first.front());
  const SpanSet& source = from_spread ? entry.first : entry.waiting;
  if (source.empty()) return std::nullopt;

  // The first chunk is a few hundredths of a second; near the end chunks shrink, so that all workers finish together.
  constexpr double first_chunk_cost = 3e7;
  constexpr u64 first_gpu_points = u64{1} << 22;
  const double by_cost = std::min(first_chunk_cost / cost_of(unit, 1), static_cast<double>(index_limit));
  const u64 modest =
      entry.worker == Worker::cuda ? first_gpu_points / own.task.mask_count() : static_cast<u64>(by_cost);
  const u64 smallest = std::max(modest, entry.worker == Worker::count ? own.count->smallest_chunk() : 1);
  const u64 wanted = std::min(appetite.unit == unit ? appetite.secrets : 0, divide_up(entry.waiting.size(), peers));
  Span span = source.front();
  span.end = span.begin + std::min(span.size(), std::max(smallest, wanted));

  Claim claim{unit, entry.worker, {}};
  for (const std::string& id : own.ids) {
    const Progress& progress = state_.progress.at(id);
    // Outputs that were worked apart in an earlier run may have different secrets done.
    span.end = std::min(span.end, progress.done.next_edge(span.begin));
    claim.chunk.leak_is_known.push_back(progress.tally.first_differing < span.begin);
  }
  claim.chunk.secrets = span;
  entry.waiting.erase(span);
  entry.first.erase(span);
  entry.claimed += span.size();
  return claim;
}

std::vector<size_t> WorkQueue::open_units(bool for_gpus) {
  const std::lock_guard lock(mutex_);
  std::vector<size_t> units = open_units_;
  std::erase_if(units, [&](size_t unit) { return (entries_[unit].worker == Worker::cuda) != for_gpus; });
  return units;
}

std::optional<Claim> WorkQueue::claim(bool is_gpu, const Appetite& appetite, unsigned peers) {
  std::unique_lock lock(mutex_);
  while (!is_closed_) {
    bool may_come_back = false;
    for (const bool from_spread : {true, false}) {
      for (const size_t unit : open_units_) {
        if ((entries_[unit].worker == Worker::cuda) != is_gpu) continue;
        if (auto claim = take(unit, from_spread, appetite, peers)) return claim;
        may_come_back |= entries_[unit].claimed != 0;
      }
    }
    if (!may_come_back) break;
    changed_.wait(lock);
  }
  return std::nullopt;
}

void WorkQueue::settle(const Claim& claim, Span unfinished) {
  Entry& entry = entries_[claim.unit];
  entry.claimed -= claim.chunk.secrets.size();
  entry.waiting.insert(unfinished);
  if (entry.claimed == 0 && entry.waiting.empty()) std::erase(open_units_, claim.unit);
  changed_.notify_all();
}

void WorkQueue::commit(const Claim& claim, ChunkResult&& result) {
  const Unit& unit = plan_.units[claim.unit];
  const BigInt points = tuple_count(unit.task.space.masks) * result.secrets.size();
  const std::lock_guard lock(mutex_);
  for (size_t output = 0; output < unit.ids.size(); ++output) {
    Progress& progress = state_.progress.at(unit.ids[output]);
    if (progress.done.contains(result.secrets)) continue;
    progress.merge({.done = SpanSet(result.secrets),
                    .tally = std::move(result.tallies[output]),
                    .points_evaluated = claim.worker == Worker::count ? 0 : points,
                    .engines = {name_of(claim.worker)}});
  }
  points_ += static_cast<double>(points.to_real());
  settle(claim, {result.secrets.end, claim.chunk.secrets.end});
}

void WorkQueue::release(const Claim& claim) {
  const std::lock_guard lock(mutex_);
  settle(claim, claim.chunk.secrets);
}

void WorkQueue::give_up_count(const Claim& claim) {
  const std::lock_guard lock(mutex_);
  Entry& entry = entries_[claim.unit];
  const bool enumerates = plan_.units[claim.unit].may_enumerate_all;
  if (entry.worker == Worker::count) {
    log_warning(fmt::format("count does not apply from secret number {} on: too many pieces{}",
                            claim.chunk.secrets.begin, enumerates ? "; enumerating the rest" : ""));
  }
  if (enumerates) {
    entry.worker = Worker::cpu;
  } else {
    entry.waiting = {};
  }
  settle(claim, enumerates ? claim.chunk.secrets : Span{});
}

void WorkQueue::close() {
  const std::lock_guard lock(mutex_);
  is_closed_ = true;
  changed_.notify_all();
}

WorkQueue::Status WorkQueue::status() {
  const std::lock_guard lock(mutex_);
  const auto fraction = [&](double remaining) { return std::max(0.0, 1 - remaining / std::max(total_cost_, 1e-9)); };
  return {fraction(remaining_cost()), fraction(starting_cost_), points_};
}

}  // namespace vgpu
