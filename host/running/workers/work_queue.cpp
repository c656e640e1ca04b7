#include "running/workers/work_queue.h"

#include <algorithm>
#include <utility>

#include "support/invariant.h"
#include "support/log.h"

namespace vgpu {

const Method& method_of(const Unit& unit, Worker worker) {
  return worker == Worker::own_method ? unit.method() : *unit.enumeration();
}

std::string engine_name(const Unit& unit, Worker worker) {
  const std::string method = method_of(unit, worker).name();
  return worker == Worker::cuda ? "cuda" : method == "enumerate" ? "cpu" : method;
}

WorkQueue::WorkQueue(const Plan& plan, std::vector<SpanSet> secrets, std::vector<Worker> workers, State& state,
                     StopCondition* stop)
    : plan_(plan), state_(state), stop_(stop), entries_(plan.units.size()) {
  for (size_t index = 0; index < entries_.size(); ++index) {
    const Unit& unit = plan.units[index];
    Entry& entry = entries_[index];
    entry.waiting = std::move(secrets[index]);
    entry.worker = workers[index];
    for (size_t output = 0; output < unit.subjects.size(); ++output) state.progress_of(unit, output);
    if (unit.goal != Goal::search || !entry.waiting.empty())
      total_cost_ += cost_of(index, assigned_secrets(unit, state.shard).size());
    if (!entry.waiting.empty())
      set_priority(index, cost_of(index, unit.goal == Goal::search ? 2 : entry.waiting.size()));
  }
  starting_cost_ = remaining_cost();
}

const Attempt* WorkQueue::claim_attempt(Clock::time_point pause) {
  const std::lock_guard lock(mutex_);
  while (!is_closed_ && next_attempt_ < attempts_.size() && (next_attempt_ == 0 || Clock::now() < pause)) {
    const Attempt& attempt = attempts_[next_attempt_];
    if (attempt.takes_the_machine() && !running_attempts_.empty()) break;
    ++next_attempt_;
    if (needs_work(attempt, state_)) return *running_attempts_.insert(&attempt).first;
  }
  return nullptr;
}

void WorkQueue::commit(const Attempt& attempt, std::optional<Finding> finding, bool fails_fast) {
  const std::lock_guard lock(mutex_);
  running_attempts_.erase(&attempt);
  if (!finding) return;
  sets_done_ += finding->sets;
  record(attempt, std::move(*finding), state_);
  if (fails_fast) note_failure(attempt, state_);
}

bool WorkQueue::has_only_needless_attempts() {
  const std::lock_guard lock(mutex_);
  const auto is_earlier = [&](const Attempt& attempt) {
    return attempt.fails_in && attempt.fails_in < state_.failed_in;
  };
  return state_.failed_in &&
         std::none_of(attempts_.begin() + static_cast<i64>(next_attempt_), attempts_.end(), is_earlier) &&
         std::ranges::none_of(running_attempts_, [&](const Attempt* attempt) { return is_earlier(*attempt); });
}

void WorkQueue::set_priority(size_t unit, double priority) {
  open_units_.erase({std::exchange(entries_[unit].priority, priority), unit});
  open_units_.emplace(priority, unit);
}

double WorkQueue::cost_of(size_t unit, u64 secrets) const {
  const Unit& own = plan_.units[unit];
  return method_of(own, entries_[unit].worker).cost() * static_cast<double>(secrets) /
         static_cast<double>(own.task.secret_count());
}

double WorkQueue::remaining_cost() const {
  double sum = 0;
  for (const auto& [priority, unit] : open_units_)
    sum += cost_of(unit, entries_[unit].waiting.size() + entries_[unit].claimed);
  return sum;
}

u64 WorkQueue::interest_in(size_t unit) const {
  const Unit& own = plan_.units[unit];
  u64 interest = 0;
  for (size_t output = 0; output < own.subjects.size() && interest != no_secret; ++output)
    interest = std::max(interest, end_of_interest(own, output, state_));
  return interest;
}

void WorkQueue::drop_needless_secrets(size_t unit) {
  Entry& entry = entries_[unit];
  entry.waiting.erase(Span{interest_in(unit), no_secret});
  if (entry.claimed == 0 && entry.waiting.empty() && open_units_.erase({entry.priority, unit}) != 0)
    finished_.push_back(unit);
}

std::optional<Claim> WorkQueue::take(size_t unit, const ChunkSize& chunk_size, unsigned peers) {
  const Unit& own = plan_.units[unit];
  Entry& entry = entries_[unit];
  if (!entry.waiting.empty()) drop_needless_secrets(unit);
  if (entry.waiting.empty()) return std::nullopt;

  // The first chunk is a few hundredths of a second; near the end chunks shrink, so that all workers finish together.
  constexpr u64 first_gpu_points = u64{1} << 22;
  const double by_cost = std::min(cost::first_chunk / cost_of(unit, 1), static_cast<double>(index_limit));
  const u64 modest =
      entry.worker == Worker::cuda ? first_gpu_points / own.task.mask_count() : static_cast<u64>(by_cost);
  Span span = entry.waiting.front();
  // Secret 0 on its own can show no leak.
  const u64 least = own.goal == Goal::search && span.begin == 0 ? 2 : method_of(own, entry.worker).smallest_chunk();
  const u64 wanted = std::min(chunk_size.unit == unit ? chunk_size.secrets : 0, divide_up(entry.waiting.size(), peers));
  span.end = span.begin + std::min(span.size(), std::max({modest, least, wanted}));

  Claim claim{unit, entry.worker, {.stop = &entry.stop, .wants_totals = own.goal == Goal::figures}};
  for (size_t output = 0; output < own.subjects.size(); ++output) {
    const Progress& progress = state_.progress.at(own.id(output));
    // Outputs that were worked apart in an earlier run may have different secrets done.
    span.end = std::min(span.end, progress.done.next_edge(span.begin));
    claim.chunk.leak_is_known.push_back(progress.tally.first_differing < span.begin);
  }
  VGPU_INVARIANT(!span.empty() && entry.waiting.contains(span));
  claim.chunk.secrets = span;
  entry.waiting.erase(span);
  entry.claimed += span.size();
  claimed_units_.insert(unit);
  if (own.goal == Goal::search) set_priority(unit, std::max(entry.priority, cost_of(unit, entry.waiting.size())));
  return claim;
}

std::vector<size_t> WorkQueue::open_units(bool for_gpus) {
  const std::lock_guard lock(mutex_);
  std::vector<size_t> units;
  for (const auto& [priority, unit] : open_units_) {
    if ((entries_[unit].worker == Worker::cuda) == for_gpus) units.push_back(unit);
  }
  return units;
}

std::optional<Claim> WorkQueue::claim(bool is_gpu, const ChunkSize& chunk_size, unsigned peers,
                                      std::function<bool()> pass_time) {
  std::unique_lock lock(mutex_);
  while (!is_closed_) {
    bool may_come_back = false;
    for (auto next = open_units_.begin(); next != open_units_.end();) {
      const size_t unit = (next++)->second;  // taking may close it
      if ((entries_[unit].worker == Worker::cuda) != is_gpu) continue;
      if (auto claim = take(unit, chunk_size, peers)) return claim;
      may_come_back |= entries_[unit].claimed != 0;
    }
    if (!may_come_back) break;
    if (!pass_time) {
      changed_.wait(lock);
      continue;
    }
    lock.unlock();
    if (!pass_time()) pass_time = nullptr;
    lock.lock();
  }
  return std::nullopt;
}

void WorkQueue::settle(const Claim& claim, Span unfinished) {
  Entry& entry = entries_[claim.unit];
  VGPU_INVARIANT(entry.claimed >= claim.chunk.secrets.size() &&
                 (unfinished.empty() || !entry.waiting.overlaps(unfinished)));
  entry.claimed -= claim.chunk.secrets.size();
  entry.waiting.insert(unfinished);
  if (entry.claimed == 0) claimed_units_.erase(claim.unit);
  drop_needless_secrets(claim.unit);
  changed_.notify_all();
}

void WorkQueue::commit(const Claim& claim, ChunkResult&& result) {
  const Unit& unit = plan_.units[claim.unit];
  const BigInt points = tuple_count(unit.task.space.masks) * result.secrets.size();
  const std::string engine = engine_name(unit, claim.worker);
  // A merge is never abandoned, but after a stop it puts off sorting long lists of totals.
  const StopScope scope(stop_);
  const std::lock_guard lock(mutex_);
  for (size_t output = 0; output < unit.subjects.size(); ++output) {
    Progress& progress = state_.progress.at(unit.id(output));
    if (progress.done.contains(result.secrets)) continue;
    Tally& tally = result.tallies[output];
    if (unit.goal != Goal::figures)
      tally = {.first_violation = tally.first_violation, .first_differing = tally.first_differing};
    progress.merge({.done = SpanSet(result.secrets),
                    .tally = std::move(tally),
                    .points_evaluated = engine == "cpu" || engine == "cuda" ? points : 0,
                    .engines = {engine}});
  }
  points_ += static_cast<double>(points.to_real());
  settle(claim, {result.secrets.end, claim.chunk.secrets.end});
}

void WorkQueue::release(const Claim& claim) {
  const std::lock_guard lock(mutex_);
  settle(claim, claim.chunk.secrets);
}

void WorkQueue::give_up(const Claim& claim) {
  const std::lock_guard lock(mutex_);
  Entry& entry = entries_[claim.unit];
  const bool enumerates = plan_.units[claim.unit].may_enumerate_all;
  if (entry.worker == Worker::own_method) {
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

void WorkQueue::stop_all() {
  close();
  for (Entry& entry : entries_) entry.stop = true;
}

void WorkQueue::stop_needless_chunks() {
  const std::lock_guard lock(mutex_);
  for (const size_t unit : claimed_units_) {
    if (interest_in(unit) == 0) entries_[unit].stop = true;
  }
}

std::optional<size_t> WorkQueue::take_finished() {
  const std::lock_guard lock(mutex_);
  if (finished_.empty()) return std::nullopt;
  const size_t unit = finished_.back();
  finished_.pop_back();
  return unit;
}

WorkQueue::Status WorkQueue::status() {
  const std::lock_guard lock(mutex_);
  const auto fraction = [&](double remaining) { return std::max(0.0, 1 - remaining / std::max(total_cost_, 1e-9)); };
  return {fraction(remaining_cost()),
          fraction(starting_cost_),
          points_,
          attempts_.size(),
          next_attempt_ - running_attempts_.size(),
          !attempts_.empty() && attempts_[0].takes_the_machine(),
          attempts_.empty() ? 0 : attempts_[0].sets_in_round,
          sets_done_,
          attempts_.empty() ? 0 : attempts_[0].size};
}

}  // namespace vgpu
