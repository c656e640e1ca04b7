// Hands attempts, and chunks of secrets, to workers, and merges what they return into the state.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <optional>

#include "running/state/attempt.h"
#include "running/state/subject_tallies.h"
#include "support/stopping.h"

namespace vgpu {

enum class Worker {
  own_method,  // the unit's first, on the CPU
  cpu,         // its enumeration
  cuda,
};

const Method& method_of(const Unit& unit, Worker worker);

// As a tally records it: "count", "cpu" or "cuda".
std::string engine_name(const Unit& unit, Worker worker);

struct Claim {
  size_t unit = 0;
  Worker worker = Worker::cpu;
  Chunk chunk;
};

// How many secrets a worker wants of the unit that it worked last.
struct ChunkSize {
  size_t unit = ~size_t{0};
  u64 secrets = 0;
};

// A secret is waiting, claimed or merged, and never two of these. The unit that is cheapest to finish goes first. A
// search is asked twice: for its first secrets, which settle most leaks, and later for the rest.
class WorkQueue {
 public:
  WorkQueue(const Plan& plan, std::vector<SpanSet> secrets, std::vector<Worker> workers, State& state,
            StopCondition* stop = nullptr);

  void add_attempts(std::vector<Attempt> attempts) { attempts_ = std::move(attempts); }

  // The next that needs work, in their order, or null. None but the first starts after the pause. Only one thread gets
  // the attempts that take the whole machine.
  const Attempt* claim_attempt(Clock::time_point pause);
  // Without a finding if it was stopped.
  void commit(const Attempt& attempt, std::optional<Finding> finding, bool fails_fast);
  // Whether a check has failed, and no attempt that waits or runs could fail one in an earlier cycle.
  bool has_only_needless_attempts();

  // Those with work for GPUs, or for the CPU, in the order in which they will be taken.
  std::vector<size_t> open_units(bool for_gpus);

  // Blocks while others hold chunks that may come back, but first calls `pass_time` for as long as that is true.
  // `peers` share the units that this worker takes.
  std::optional<Claim> claim(bool is_gpu, const ChunkSize& chunk_size, unsigned peers,
                             std::function<bool()> pass_time = {});

  // Secrets of the claim that are not in the result wait again.
  void commit(const Claim& claim, ChunkResult&& result);
  void release(const Claim& claim);

  // The unit's method gave up on the way: the rest is enumerated if that is allowed, and else dropped.
  void give_up(const Claim& claim);

  // Ends all claiming.
  void close();

  // Stops the chunks under way: all, or those whose answer has been found elsewhere.
  void stop_all();
  void stop_needless_chunks();

  // Each unit once, when it has nothing left to do.
  std::optional<size_t> take_finished();

  // Runs `use` while nothing is merged.
  template <class Use>
  auto with_state(const Use& use) {
    const std::lock_guard lock(mutex_);
    return use(state_);
  }

  struct Status {
    double fraction_done = 0;  // of everything assigned, by estimated cost, earlier runs included
    double fraction_at_start = 0;
    double points = 0;  // covered in this run
    size_t attempts = 0;
    size_t attempts_done = 0;
    bool are_parts = false;
    BigInt sets;  // of probes, in a round of notions
    BigInt sets_done;
    size_t set_size = 0;
  };
  Status status();

 private:
  struct Entry {
    SpanSet waiting;
    u64 claimed = 0;
    Worker worker = Worker::cpu;
    double priority = 0;
    std::atomic<bool> stop = false;
  };

  std::optional<Claim> take(size_t unit, const ChunkSize& chunk_size, unsigned peers);
  double cost_of(size_t unit, u64 secrets) const;
  double remaining_cost() const;
  u64 interest_in(size_t unit) const;
  void drop_needless_secrets(size_t unit);
  void set_priority(size_t unit, double priority);
  void settle(const Claim& claim, Span unfinished);

  const Plan& plan_;
  State& state_;
  StopCondition* stop_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Entry> entries_;
  std::set<std::pair<double, size_t>> open_units_;  // by priority
  std::set<size_t> claimed_units_;
  std::vector<size_t> finished_;
  std::vector<Attempt> attempts_;
  size_t next_attempt_ = 0;
  std::set<const Attempt*> running_attempts_;
  bool is_closed_ = false;
  double total_cost_ = 0;
  double starting_cost_ = 0;
  double points_ = 0;
  BigInt sets_done_;
};

}  // namespace vgpu
