#include "running/workers/scheduler.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "methods/count/pieces.h"
#include "methods/enumerate/cuda/gpu.h"
#include "running/state/state_format.h"
#include "running/workers/gpu_receiver.h"
#include "running/workers/placement.h"
#include "running/workers/progress_display.h"
#include "support/errors.h"
#include "support/log.h"
#include "support/stopping.h"

namespace vgpu {

// One queue, worked until it is empty or the run has to stop.
class Scheduler::Shift {
 public:
  Shift(Scheduler& scheduler, Work work, const std::vector<Worker>& workers, State& state, const RunHooks& hooks,
        bool cpu_takes_over)
      : plan_(scheduler.plan_),
        resources_(scheduler.resources_),
        slots_(scheduler.slots_),
        deduce_(scheduler.deduce_),
        hooks_(hooks),
        cpu_takes_over_(cpu_takes_over),
        over_(resources_.stop, resources_.deadline, 0),
        queue_(plan_, std::move(work.secrets), workers, state, &over_) {
    queue_.add_attempts(std::move(work.attempts));
  }

  void run() {
    if (resources_.is_over()) return;
    const std::vector<size_t> for_gpus = queue_.open_units(true);
    const std::vector<int> devices = for_gpus.empty() ? std::vector<int>() : resources_.devices;
    const bool needs_cpu = !queue_.open_units(false).empty() || queue_.status().attempts != 0;
    {
      std::vector<std::jthread> threads;
      guarded([&] {
        for (EngineSlot& slot : slots_) {
          if (slot.device() ? std::ranges::count(devices, *slot.device()) == 0 : !needs_cpu) continue;
          const std::lock_guard lock(mutex_);
          threads.emplace_back([&, peers = slot.device() ? devices.size() : resources_.threads] { work(slot, peers); });
          ++running_;
        }
        if (!devices.empty()) threads.emplace_back([&] { compile(devices[0], for_gpus); });
        supervise();
      });
      halt();
    }
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  // For a stopped chunk to end by itself, and so keep its work.
  static constexpr double chunk_grace = 0.3;

  void halt() {
    halt_ = true;
    queue_.stop_all();
  }

  template <class Action>
  void guarded(const Action& action) {
    try {
      action();
    } catch (...) {
      halt();
      const std::lock_guard lock(mutex_);
      if (!failure_) failure_ = std::current_exception();
    }
  }

  void compile(int device, const std::vector<size_t>& units) {
    std::vector<const Enumeration*> enumerations;
    for (const size_t unit : units) enumerations.push_back(plan_.units[unit].enumeration().get());
    guarded([&] {
      try {
        unless_stopped(&halt_, Clock::time_point::max(), 0,
                       [&] { compile_ahead(device, enumerations, resources_.threads); });
      } catch (const MachineError&) {
        return;  // the device's own thread meets the same error, and reports it
      }
    });
  }

  void supervise() {
    ProgressDisplay display(plan_.probes.size(), resources_);
    while (true) {
      {
        std::unique_lock lock(mutex_);
        if (finished_.wait_for(lock, std::chrono::milliseconds(50), [&] { return running_ == 0; })) return;
      }
      if (resources_.is_over()) halt();
      if (Clock::now() > hooks_.pause && has_begun_) queue_.close();
      queue_.stop_needless_chunks();
      if (hooks_.fails_fast && has_failed()) halt();
      if (hooks_.shows_progress) {
        display.update(queue_.status(),
                       [&] { return queue_.with_state([&](State& state) { return decided_probes(plan_, state); }); });
      }
      if (hooks_.saves != nullptr && hooks_.saves->is_due()) save();
    }
  }

  // An attempt on an earlier cycle may still find an earlier failure, so the run waits for those.
  bool has_failed() {
    if (queue_.status().attempts != 0) return queue_.has_only_needless_attempts();
    return queue_.with_state([&](State& state) { return has_failed_check(plan_, state); });
  }

  void save() {
    if (hooks_.saves == nullptr) return;
    hooks_.saves->save([&](double seconds) {
      return queue_.with_state([&](State& state) {
        state.seconds = seconds;
        return write_state(state);
      });
    });
  }

  void make_attempts() {
    while (const Attempt* attempt = queue_.claim_attempt(hooks_.pause)) {
      std::optional<Finding> finding;
      unless_stopped(&halt_, resources_.deadline, 0, [&] { finding = deduce_(*attempt); });
      if (!finding) halt();
      queue_.commit(*attempt, std::move(finding), hooks_.fails_fast);
      if (hooks_.fails_fast && queue_.has_only_needless_attempts()) halt();
    }
  }

  void work(EngineSlot& slot, unsigned peers) {
    guarded([&] { slot.device() ? work_on_gpu(slot, peers) : work_on_cpu(slot, peers); });
    const std::lock_guard lock(mutex_);
    --running_;
    finished_.notify_all();
  }

  bool use_idle_time() {
    if (!hooks_.on_idle) return false;
    const auto side_work = queue_.with_state([&](State& state) { return hooks_.on_idle(state); });
    return side_work && unless_stopped(&halt_, Clock::time_point::max(), 0, side_work);
  }

  std::optional<Claim> next_claim(bool is_gpu, const ChunkSize& chunk_size, unsigned peers) {
    std::optional<Claim> claim = queue_.claim(is_gpu, chunk_size, peers, [&] { return !is_gpu && use_idle_time(); });
    if (claim) claim->chunk.deadline = hooks_.pause;
    has_begun_ = true;
    return claim;
  }

  void follow_up_finished_units(EngineSlot& slot) {
    while (const auto unit = queue_.take_finished()) {
      // Only this shift's secrets are finished, and another round may bring more.
      const auto is_done = [&](State& state) { return remaining_secrets(plan_.units[*unit], state).empty(); };
      if (slot.chunk_size().unit == *unit && queue_.with_state(is_done)) slot.dismiss();
      if (hooks_.on_finished) {
        const auto follow_up = queue_.with_state([&](State& state) { return hooks_.on_finished(*unit, state); });
        unless_stopped(&halt_, Clock::time_point::max(), chunk_grace, follow_up);
      }
      for (const auto& method : plan_.units[*unit].methods) method->forget();
    }
  }

  void work_on_cpu(EngineSlot& slot, unsigned peers) {
    make_attempts();
    while (const auto claim = next_claim(false, slot.chunk_size(), peers)) {
      const Unit& unit = plan_.units[claim->unit];
      try {
        ChunkResult result;
        const auto work_chunk = [&] {
          result = slot.work(unit, *claim);
          check_totals(unit, result);
        };
        if (!unless_stopped(claim->chunk.stop, Clock::time_point::max(), chunk_grace, work_chunk)) {
          slot.dismiss();
          queue_.release(*claim);
          continue;
        }
        queue_.commit(*claim, std::move(result));
      } catch (const CountDoesNotApply&) {
        queue_.give_up(*claim);
      }
      follow_up_finished_units(slot);
    }
    // Others may still be finding witnesses.
    while (!halt_ && use_idle_time()) continue;
  }

  void work_on_gpu(EngineSlot& slot, unsigned peers) {
    GpuReceiver receiver(plan_, queue_);
    std::optional<Claim> claim;
    try {
      test_device(*slot.device());
      while (true) {
        // A sample is a chunk of the smallest size, as the first of a unit always is.
        const bool wants_sample = receiver.wants_sample();
        claim = next_claim(true, wants_sample ? ChunkSize() : slot.chunk_size(), peers);
        receiver.rethrow_failure();
        if (!claim) break;
        const bool is_sample = wants_sample || !slot.has_engine_for(*claim);
        const Unit& unit = plan_.units[claim->unit];
        if (unless_stopped(claim->chunk.stop, Clock::time_point::max(), 0, [&] { slot.start_engine(unit, *claim); })) {
          receiver.add(*claim, slot.work(unit, *claim, is_sample), is_sample);
        } else {
          queue_.release(*claim);
        }
        claim.reset();
        follow_up_finished_units(slot);
      }
      receiver.finish();
      receiver.rethrow_failure();
    } catch (const MachineError& error) {
      if (claim) queue_.release(*claim);
      save();  // before anything else is tried with a device that may hang
      receiver.finish();
      retire(*slot.device(), error.what());
    }
  }

  void retire(int device, const std::string& cause) {
    const std::lock_guard lock(mutex_);
    if (std::erase(resources_.devices, device) == 0) return;
    if (is_cuda_lost()) resources_.devices.clear();
    const bool is_last = resources_.devices.empty();
    const std::string note = fmt::format("GPU {} failed: {}; {}", device, cause,
                                         !is_last          ? "its work was redone on the other GPUs"
                                         : cpu_takes_over_ ? "the CPU takes over"
                                                           : "no GPU is left");
    queue_.with_state([&](State& state) { state.notes.push_back(note); });
    if (is_last && !cpu_takes_over_) throw MachineError("{}", note);
    log_warning(note);
  }

  const Plan& plan_;
  Resources& resources_;
  std::list<EngineSlot>& slots_;
  const Deduce& deduce_;
  const RunHooks& hooks_;
  bool cpu_takes_over_;
  StopCondition over_;
  WorkQueue queue_;
  std::atomic<bool> halt_ = false;
  std::atomic<bool> has_begun_ = false;  // a device may take longer to start than a round lasts
  std::mutex mutex_;
  std::condition_variable finished_;
  size_t running_ = 0;
  std::exception_ptr failure_;
};

void SaveTimer::save(const std::function<std::string(double)>& bytes_of) {
  if (!write_) return;
  const std::lock_guard lock(saving_);
  const auto began = Clock::now();
  write_(bytes_of(seconds()));
  next_ = after_seconds(std::max(interval_, 10 * seconds_since(began)));
}

void SaveTimer::save(State& state) {
  state.seconds = seconds();
  save([&](double /*seconds*/) { return write_state(state); });
}

Scheduler::Scheduler(const Plan& plan, Resources& resources, Deduce deduce)
    : plan_(plan), resources_(resources), deduce_(std::move(deduce)), slots_(resources.threads) {
  for (const int device : resources.devices) slots_.emplace_back(device);
}

void Scheduler::run(Work work, State& state, const RunHooks& hooks) {
  if (work.secrets.empty()) {
    work.secrets.resize(plan_.units.size());
    return Shift(*this, std::move(work), std::vector(plan_.units.size(), Worker::own_method), state, hooks, false)
        .run();
  }
  std::vector<SpanSet> secrets = work.secrets;
  if (workers_.empty()) workers_ = place_units(plan_, secrets, resources_);
  Shift(*this, std::move(work), workers_, state, hooks, resources_.cpu_may_take_over).run();
  if (!resources_.devices.empty() || std::ranges::count(workers_, Worker::cuda) == 0) return;
  for (size_t unit = 0; unit < secrets.size(); ++unit) {
    SpanSet settled = secrets[unit];
    if (workers_[unit] == Worker::cuda) settled.erase(remaining_secrets(plan_.units[unit], state));
    secrets[unit].erase(settled);
  }
  std::ranges::replace(workers_, Worker::cuda, Worker::cpu);
  Shift(*this, {std::move(secrets)}, workers_, state, hooks, false).run();
}

void Scheduler::enumerate(size_t unit, const SpanSet& secrets, Worker worker, State& state) {
  std::vector<SpanSet> all(plan_.units.size());
  std::vector<Worker> workers = place_units(plan_, all, {});
  all[unit] = secrets;
  workers[unit] = worker;
  Shift(*this, {std::move(all)}, workers, state,
        {.shows_progress = secrets.size() > plan_.units[unit].task.secret_count() / 2}, false)
      .run();
}

void run_units(const Plan& plan, State& state, Resources& resources, const RunHooks& hooks) {
  Scheduler(plan, resources).run({remaining_secrets(plan, state)}, state, hooks);
}

}  // namespace vgpu
