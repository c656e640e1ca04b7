#include "running/commands/ranks.h"

#include <algorithm>
#include <numeric>

#include "running/commands/prepare.h"
#include "running/reasoning/deducer.h"
#include "running/state/job_format.h"
#include "running/state/state_format.h"
#include "running/state/window_format.h"
#include "running/workers/progress_display.h"
#include "support/bytes.h"
#include "support/errors.h"
#include "support/log.h"

namespace vgpu {
namespace {

struct Order {
  State known;             // the findings, and which secrets are done and differ, without the counts
  std::vector<u64> ranks;  // those that still work
  u64 milliseconds = 0;
  std::vector<Attempt> attempts;  // none: work on the plan's units

  Clock::time_point pause() const { return after_seconds(static_cast<double>(milliseconds) / 1000); }

  std::string bytes() const {
    ByteWriter out;
    out.text(write_state(known));
    out.number(milliseconds);
    Windows windows;
    for (const Attempt& attempt : attempts) {
      if (attempt.window) windows.push_back(attempt.window);
    }
    write_windows(windows, out);
    out.number(attempts.size());
    for (const Attempt& attempt : attempts) {
      out.number(static_cast<u8>(attempt.kind));
      for (const u64 number : {attempt.index, attempt.size, attempt.block, attempt.blocks, attempt.budget})
        out.number(number);
      out.text(attempt.gates);
      for (const auto [group, index] : attempt.lead) {
        out.number(group);
        out.number(index);
      }
    }
    for (const u64 rank : ranks) out.number(rank);
    return out.bytes();
  }

  static Order from(std::string_view bytes) {
    ByteReader in(bytes);
    Order order{.known = read_state(in.text(), "the message of rank 0")};
    order.milliseconds = in.number();
    const auto sample = order.known.sample ? std::make_shared<const Sample>(*order.known.sample) : nullptr;
    const Windows windows = read_windows(in);
    for (u64 left = in.number(), next_window = 0; left > 0; --left) {
      order.attempts.push_back({static_cast<Attempt::Kind>(in.below(static_cast<u8>(Attempt::Kind::window) + 1)),
                                in.number(),
                                in.number(),
                                in.number(),
                                in.number(),
                                in.number(),
                                in.text(),
                                {},
                                sample});
      for (TraceId& trace : order.attempts.back().lead) trace = {static_cast<u32>(in.number()), in.number()};
      if (order.attempts.back().kind == Attempt::Kind::window) order.attempts.back().window = windows.at(next_window++);
    }
    while (!in.at_end()) order.ranks.push_back(in.number());
    return order;
  }
};

struct Answer {
  std::string found;    // a state with only this round's secrets
  std::string failure;  // empty if the rank can go on
  bool is_stopped = false;

  std::string bytes() const {
    ByteWriter out;
    out.text(found);
    out.text(failure);
    out.number(is_stopped);
    return out.bytes();
  }

  static Answer from(std::string_view bytes) {
    ByteReader in(bytes);
    return {in.text(), in.text(), in.flag()};
  }
};

State without_counts(const State& state) {
  State known{.job = state.job, .options = state.options, .shard = state.shard, .findings = state.findings};
  for (const auto& [id, progress] : state.progress) {
    known.progress[id] = {
        progress.masks,
        progress.range,
        progress.done,
        {.first_violation = progress.tally.first_violation, .first_differing = progress.tally.first_differing}};
  }
  return known;
}

State known_to(const Attempt& attempt, const State& state) {
  return {.job = state.job,
          .options = state.options,
          .sample = attempt.sample ? std::optional(*attempt.sample) : std::nullopt};
}

// Part `index` of `parts`, by the number of secrets.
SpanSet share_of(const SpanSet& secrets, u64 index, u64 parts) {
  const Span wanted = Span{0, secrets.size()}.part(index, parts);
  SpanSet share;
  u64 passed = 0;
  for (const Span span : secrets.spans()) {
    const auto clamped = [&](u64 count) {
      return span.begin + std::clamp(count, passed, passed + span.size()) - passed;
    };
    share.insert(Span{clamped(wanted.begin), clamped(wanted.end)});
    passed += span.size();
  }
  return share;
}

Work share_of(const Plan& plan, const Order& order, size_t position) {
  const size_t ranks = order.ranks.size();
  Work work;
  for (size_t index = position; index < order.attempts.size(); index += ranks)
    work.attempts.push_back(order.attempts[index]);
  if (order.attempts.empty()) work.secrets = remaining_secrets(plan, order.known);
  // Turning by the unit spreads the many small units of a netlist too.
  for (size_t unit = 0; unit < work.secrets.size(); ++unit)
    work.secrets[unit] = share_of(work.secrets[unit], (position + unit) % ranks, ranks);
  return work;
}

Answer work_round(const Order& order, u64 rank, Scheduler& scheduler, const Resources& resources) {
  const size_t position = std::ranges::find(order.ranks, rank) - order.ranks.begin();
  if (position == order.ranks.size()) return {};
  State local = order.known;
  Answer answer;
  try {
    scheduler.run(share_of(scheduler.plan(), order, position), local,
                  {.shows_progress = false, .pause = order.pause()});
  } catch (const std::exception& error) {
    answer.failure = error.what();
    local.notes.clear();
  }
  local.job.clear();
  order.attempts.empty() ? local.findings.clear() : local.progress.clear();
  for (const auto& [id, progress] : order.known.progress) local.progress[id].done.erase(progress.done);
  answer.found = write_state(local);
  answer.is_stopped = resources.is_over();
  return answer;
}

void merge_answer(const Answer& answer, size_t rank, State& state) {
  State found = read_state(answer.found, fmt::format("the message of rank {}", rank));
  for (std::string& note : found.notes) {
    note = fmt::format("rank {}: {}", rank, note);
    if (rank != 0) log_warning(note);  // the other ranks are silent
  }
  state.merge(std::move(found));
}

// Sends the order, and merges all answers. A rank that fails leaves `ranks`. Returns whether one was stopped.
bool exchange(const Cluster& cluster, const Order& order, const std::function<Answer()>& work_here,
              std::vector<u64>& ranks, State& state) {
  cluster.broadcast(order.bytes());
  const std::vector<std::string> answers = cluster.gather(work_here().bytes());
  bool is_stopped = false;
  for (size_t rank = 0; rank < answers.size(); ++rank) {
    const Answer answer = Answer::from(answers[rank]);
    if (!answer.found.empty()) merge_answer(answer, rank, state);
    is_stopped |= answer.is_stopped;
    if (answer.failure.empty() || std::erase(ranks, rank) == 0) continue;
    state.notes.push_back(fmt::format("rank {} failed ({}){}", rank, answer.failure,
                                      ranks.empty() ? "" : "; its work was redone on the other ranks"));
    if (ranks.empty()) throw MachineError("{}, and no rank is left", state.notes.back());
    log_warning(state.notes.back());
  }
  return is_stopped;
}

std::vector<u64> all_ranks(const Cluster& cluster) {
  std::vector<u64> ranks(cluster.size());
  std::iota(ranks.begin(), ranks.end(), 0);
  return ranks;
}

// Of the secrets still to do: their cost, and their points.
std::pair<double, double> measure(const Plan& plan, const State& state) {
  std::pair<double, double> sums;
  for (const Unit& unit : plan.units) {
    const double share =
        static_cast<double>(remaining_secrets(unit, state).size()) / static_cast<double>(unit.task.secret_count());
    sums.first += share * unit.method().cost();
    sums.second += share * static_cast<double>(unit.task.space.points().to_real());
  }
  return sums;
}

u64 secrets_done(const State& state) {
  u64 total = 0;
  for (const auto& entry : state.progress) total += entry.second.done.size();
  return total;
}

}  // namespace

std::vector<int> device_of_rank(const Cluster& cluster, const std::vector<int>& devices) {
  if (cluster.size() == 1 || devices.empty()) return devices;
  return {devices[cluster.rank_on_node() % devices.size()]};
}

void run_on_cluster(const Cluster& cluster, Scheduler& scheduler, std::vector<Attempt> attempts, State& state,
                    const Resources& resources, const RunHooks& hooks) {
  const Plan& plan = scheduler.plan();
  const bool has_attempts = !attempts.empty();
  const double interval = hooks.saves->interval();
  std::vector<u64> ranks = all_ranks(cluster);
  ProgressDisplay display(plan.probes.size(), resources);
  const double whole_cost = std::max(measure(plan, State{.shard = state.shard}).first, 1e-9);
  const auto [starting_cost, starting_points] = measure(plan, state);
  const auto has_work = [&] { return has_attempts ? !attempts.empty() : measure(plan, state).second > 0; };
  // Rounds start short, so that the time left shows early.
  for (double seconds = 1; has_work() && !resources.is_over(); seconds *= 4) {
    seconds = std::min({seconds, interval, std::max(0.0, -seconds_since(resources.deadline))});
    const Order order{has_attempts ? known_to(attempts[0], state) : without_counts(state), ranks,
                      static_cast<u64>(seconds * 1000) + 1, attempts};
    const u64 done_before = secrets_done(state);
    const bool is_stopped = exchange(
        cluster, order, [&] { return work_round(order, 0, scheduler, resources); }, ranks, state);
    for (const Attempt& attempt : hooks.fails_fast ? attempts : std::vector<Attempt>()) note_failure(attempt, state);
    std::erase_if(attempts, [&](const Attempt& attempt) { return !needs_work(attempt, state); });
    const auto [cost, points] = measure(plan, state);
    if (!has_attempts) {
      display.update({1 - cost / whole_cost, 1 - starting_cost / whole_cost, starting_points - points},
                     [&] { return decided_probes(plan, state); });
    }
    if (has_attempts || points > 0) hooks.saves->save(state);
    const bool is_stuck = secrets_done(state) == done_before && ranks == order.ranks && seconds >= interval;
    if (is_stopped || (!has_attempts && (is_stuck || (hooks.fails_fast && has_failed_check(plan, state))))) break;
  }
}

void serve_rank(const Cluster& cluster, const std::function<Resources()>& find_resources) {
  std::string written_job;
  std::optional<Job> job;
  Resources resources;
  std::optional<Deducer> deducer;
  std::optional<Prepared> prepared;
  std::optional<Scheduler> scheduler;
  const auto work = [&](const Order& order) -> Answer {
    if (std::ranges::count(order.ranks, cluster.rank()) == 0) return {};
    if (written_job.empty()) resources = find_resources();
    // While a design's cycles are asked, the orders are for side jobs.
    if (!deducer || order.known.job != written_job) {
      scheduler.reset();
      prepared.reset();
      deducer.reset();
      written_job = order.known.job;
      deducer.emplace(job.emplace(read_job(written_job)), order.known.options, resources);
    }
    if (!order.attempts.empty()) {
      const Plan no_units(*job);
      Scheduler of_attempts(no_units, resources, deducer->as_function());
      return work_round(order, cluster.rank(), of_attempts, resources);
    }
    if (!scheduler) {
      prepared.emplace(prepare(*job, order.known.options, resources, continuing(*job, order.known)));
      scheduler.emplace(prepared->plan, resources);
    }
    // A plan that a stop has cut short is not rank 0's.
    if (prepared->plan.is_cut_short) return {.is_stopped = true};
    return work_round(order, cluster.rank(), *scheduler, resources);
  };
  for (std::string message = cluster.broadcast({}); !message.empty(); message = cluster.broadcast({})) {
    Answer answer;
    try {
      answer = work(Order::from(message));
    } catch (const std::exception& error) {
      answer.failure = error.what();
    }
    cluster.gather(answer.bytes());
  }
}

void dismiss_ranks(const Cluster& cluster) { cluster.broadcast({}); }

}  // namespace vgpu
