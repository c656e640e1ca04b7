#include "run/runner.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "count/pieces.h"
#include "cuda/gpu.h"
#include "run/progress_display.h"
#include "run/state_format.h"
#include "support/errors.h"
#include "support/log.h"

namespace vgpu {
namespace {

constexpr double longest_chunk_seconds = 15;

// A chunk has a fixed cost for its totals, up to a second where they have millions of keys. The quickest chunk so far
// bounds that cost, and chunks are made long enough to hide it.
double target_chunk_seconds(double quickest) { return std::clamp(20 * quickest, 2.0, 0.8 * longest_chunk_seconds); }

// Redoes a sample of a GPU's secrets on the CPU: the first chunk of each unit, and then for a few percent of the time.
class GpuSampler {
 public:
  bool is_due() const { return Clock::now() >= next_; }

  void check(const Unit& unit, const Claim& claim, const ChunkResult& result) {
    const auto start = Clock::now();
    Chunk same = claim.chunk;
    same.secrets = result.secrets;
    same.deadline = Clock::time_point::max();
    const ChunkResult expected = unit.enumeration->start()->run(same);
    if (expected.secrets == result.secrets && expected != result) {
      throw MachineError("its counts for secrets {} to {} differ from the CPU's", same.secrets.begin,
                         same.secrets.end - 1);
    }

    next_ = after_seconds(std::max(1.0, 30 * seconds_since(start)));
  }

 private:
  Clock::time_point next_;
};

void check_totals(const Unit& unit, const ChunkResult& result) {
  for (size_t output = 0; output < unit.ids.size(); ++output) {
    if (unit.task.outputs[output].is_guard) continue;
    if (!result.tallies[output].adds_up(result.secrets.size(), unit.task.scale(output))) {
      throw MachineError("the counts for secrets {} to {} do not add up to the number of masks", result.secrets.begin,
                         result.secrets.end - 1);
    }
  }
}

class Runner {
 public:
  Runner(const Plan& plan, WorkQueue& queue, Resources& resources, const RunHooks& hooks)
      : plan_(plan), queue_(queue), resources_(resources), hooks_(hooks) {}

  void run(unsigned threads, const std::vector<int>& devices) {
    running_ = threads + devices.size();
    {
      std::vector<std::jthread> workers;
      guarded([&] {
        for (unsigned i = 0; i < threads; ++i) workers.emplace_back([this, threads] { work(std::nullopt, threads); });
        for (const int device : devices)
          workers.emplace_back([this, device, peers = devices.size()] { work(device, peers); });
        supervise();
      });
    }
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  void halt() {
    halt_ = true;
    queue_.close();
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

  void supervise() {
    ProgressDisplay display;
    const auto start = Clock::now();
    auto next_save = after_seconds(hooks_.save_interval);
    while (true) {
      {
        std::unique_lock lock(mutex_);
        if (finished_.wait_for(lock, std::chrono::milliseconds(50), [&] { return running_ == 0; })) return;
      }
      if (resources_.is_over()) halt();
      if (Clock::now() > hooks_.pause) queue_.close();
      if (hooks_.shows_progress) display.update(queue_.status());
      if (!hooks_.save || Clock::now() < next_save) continue;
      hooks_.save(queue_.with_state([&](State& state) {
        const double earlier = std::exchange(state.seconds, state.seconds + seconds_since(start));
        std::string bytes = write_state(state);
        state.seconds = earlier;
        return bytes;
      }));
      next_save = after_seconds(hooks_.save_interval);
    }
  }

  void work(std::optional<int> device, unsigned peers) {
    guarded([&] {
      std::optional<Claim> claim;
      try {
        if (device) test_device(*device);
        work_chunks(device, peers, claim);
      } catch (const MachineError& error) {
        if (!device) throw;
        if (claim) queue_.release(*claim);
        retire(*device, error.what());
      }
    });
    const std::lock_guard lock(mutex_);
    --running_;
    finished_.notify_all();
  }

  void work_chunks(std::optional<int> device, unsigned peers, std::optional<Claim>& claim) {
    std::unique_ptr<Engine> engine;
    Worker engine_kind = Worker::count;
    Appetite appetite;
    double quickest = 0;
    GpuSampler sampler;
    while (true) {
      // A sample is a chunk of the smallest size, as the first of a unit always is.
      bool samples = device && sampler.is_due();
      claim = queue_.claim(device.has_value(), samples ? Appetite() : appetite, peers);
      if (!claim) return;
      const Unit& unit = plan_.units[claim->unit];
      if (claim->unit != appetite.unit || claim->worker != engine_kind) {
        engine.reset();
        engine = device ? start_on_device(*device, *unit.enumeration)
                        : (claim->worker == Worker::count ? *unit.count : *unit.enumeration).start();
        engine_kind = claim->worker;
        appetite = {claim->unit, 0};
        quickest = longest_chunk_seconds;
        samples = device.has_value();
      }
      claim->chunk.stop = &halt_;
      claim->chunk.deadline = std::min(after_seconds(longest_chunk_seconds), hooks_.pause);
      const auto start = Clock::now();
      try {
        ChunkResult result = engine->run(claim->chunk);
        const double seconds = seconds_since(start);
        quickest = std::min(quickest, seconds);
        const double growth = std::min(8.0, target_chunk_seconds(quickest) / seconds);
        const auto next = static_cast<u64>(std::min(growth * static_cast<double>(result.secrets.size()), 1e18));
        appetite.secrets = samples ? std::max(appetite.secrets, next) : next;
        check_totals(unit, result);
        if (samples) sampler.check(unit, *claim, result);
        const Claim finished = *std::exchange(claim, std::nullopt);
        queue_.commit(finished, std::move(result));
      } catch (const CountDoesNotApply&) {
        queue_.give_up_count(*claim);
      }
    }
  }

  void retire(int device, const std::string& cause) {
    const std::lock_guard lock(mutex_);
    std::erase(resources_.devices, device);
    const bool is_last = resources_.devices.empty();
    const std::string note = fmt::format("GPU {} failed: {}; {}", device, cause,
                                         is_last ? "no GPU is left" : "its work was redone on the other GPUs");
    queue_.with_state([&](State& state) { state.notes.push_back(note); });
    if (is_last) throw MachineError("{}", note);
    log_warning(note);
  }

  const Plan& plan_;
  WorkQueue& queue_;
  Resources& resources_;
  const RunHooks& hooks_;
  std::atomic<bool> halt_ = false;
  std::mutex mutex_;
  std::condition_variable finished_;
  size_t running_ = 0;
  std::exception_ptr failure_;
};

}  // namespace

Worker worker_for(const Plan& plan, const Unit& unit, bool has_gpu) {
  constexpr u64 max_automatic_gpu_points = u64{1} << 48;
  // Each unit is compiled for the GPU, which takes longer than counting a netlist's many nets.
  constexpr size_t many_units = 64;
  if (!unit.count) return has_gpu ? Worker::cuda : Worker::cpu;
  const bool suits_gpu = unit.may_enumerate_all && unit.task.space.points() <= max_automatic_gpu_points;
  return has_gpu && suits_gpu && plan.units.size() <= many_units ? Worker::cuda : Worker::count;
}

void run_units(const Plan& plan, std::vector<SpanSet> secrets, State& state, Resources& resources,
               const RunHooks& hooks) {
  std::vector<Worker> workers;
  bool needs_cpu = false;
  bool needs_gpu = false;
  for (size_t unit = 0; unit < plan.units.size(); ++unit) {
    workers.push_back(worker_for(plan, plan.units[unit], !resources.devices.empty()));
    if (!secrets[unit].empty()) (workers.back() == Worker::cuda ? needs_gpu : needs_cpu) = true;
  }
  WorkQueue queue(plan, std::move(secrets), std::move(workers), state);
  if (resources.is_over()) return;
  Runner(plan, queue, resources, hooks)
      .run(needs_cpu ? resources.threads : 0, needs_gpu ? resources.devices : std::vector<int>());
}

std::vector<SpanSet> remaining_secrets(const Plan& plan, const State& state) {
  std::vector<SpanSet> secrets;
  for (const Unit& unit : plan.units) secrets.push_back(remaining_secrets(unit, state));
  return secrets;
}

}  // namespace vgpu
