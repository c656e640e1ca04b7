// Hands chunks of secrets to workers, and merges what they return into the state.
#pragma once

#include <condition_variable>
#include <mutex>
#include <optional>

#include "running/state/state.h"

namespace vgpu {

enum class Worker { count, cpu, cuda };

const char* name_of(Worker worker);

struct Claim {
  size_t unit = 0;
  Worker worker = Worker::cpu;
  Chunk chunk;
};

// How many secrets a worker wants of the unit that it worked last.
struct Appetite {
  size_t unit = ~size_t{0};
  u64 secrets = 0;
};

// A secret is waiting, claimed or merged, and never two of these.
class WorkQueue {
 public:
  WorkQueue(const Plan& plan, std::vector<SpanSet> secrets, std::vector<Worker> workers, State& state);

  // Those with work for GPUs, or for the CPU, in the order in which they will be taken.
  std::vector<size_t> open_units(bool for_gpus);

  // Blocks while others hold chunks that may come back. `peers` share the units that this worker takes.
  std::optional<Claim> claim(bool is_gpu, const Appetite& appetite, unsigned peers);

  // Secrets of the claim that are not in the result wait again.
  void commit(const Claim& claim, ChunkResult&& result);
  void release(const Claim& claim);

  // The count gave up on the way: the rest is enumerated if that is allowed, and else dropped.
  void give_up_count(const Claim& claim);

  // Ends all claiming.
  void close();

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
  };
  Status status();

 private:
  struct Entry {
    SpanSet waiting;
    SpanSet first;  // a spread, taken before any unit's bulk so that leaks show early
    u64 claimed = 0;
    Worker worker = Worker::cpu;
  };

  std::optional<Claim> take(size_t unit, bool from_spread, const Appetite& appetite, unsigned peers);
  double cost_of(size_t unit, u64 secrets) const;
  double remaining_cost() const;
  void settle(const Claim& claim, Span unfinished);

  const Plan& plan_;
  State& state_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Entry> entries_;
  std::vector<size_t> open_units_;  // cheapest first
  bool is_closed_ = false;
  double total_cost_ = 0;
  double starting_cost_ = 0;
  double points_ = 0;
};

}  // namespace vgpu
