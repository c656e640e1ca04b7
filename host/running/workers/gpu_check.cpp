// Each unit is enumerated into a state of its own, so the check adds nothing to the run's tallies. Tallies are
// integers, so the enumerated tally must equal count's tally of the same secrets exactly. Rounds of growing length
// measure the GPU's rate. If the remaining secrets fit the time that is left, all are enumerated. Otherwise a spread of
// secrets is enumerated, count goes over the enumerated secrets again, and agreement says nothing about the other
// secrets. Where the CPU may take over, the CPU checks the units that it can finish before a GPU would have started.
#include "running/workers/gpu_check.h"

#include <algorithm>

#include "running/workers/cross_checks.h"
#include "running/workers/placement.h"
#include "support/errors.h"
#include "support/log.h"

namespace vgpu {
namespace {

constexpr double check_seconds = 75;       // for all units, by the measured rates
constexpr double longest_sampling = 15;    // for the timing and the spreads, however slow a secret is
constexpr double timed_round_seconds = 1;  // long enough to hide the fixed cost of a chunk
constexpr double spread_seconds = 2;

// Enumerates secrets of one unit into a state of its own.
class UnitCheck {
 public:
  UnitCheck(const Plan& plan, size_t unit, const SpanSet& counted, Scheduler& scheduler, Resources& resources,
            State& state)
      : unit_(plan.units[unit]),
        index_(unit),
        slice_(counted.front()),
        scheduler_(scheduler),
        resources_(resources),
        state_(state),
        done_(state.progress_of(unit_, 0).done) {}

  void on_cpu() { enumerate(SpanSet(slice_), Worker::cpu); }

  // `share` is this unit's part of the time for samples.
  void on_gpu(double seconds_left, double share) {
    const auto start = Clock::now();
    const Clock::time_point deadline = resources_.deadline;
    resources_.deadline = std::min(deadline, after_seconds(std::max(share * longest_sampling, 2 * gpu_start_seconds)));
    // Where the totals of all secrets may not fit the memory, the totals of a few secrets do.
    const double rate = unit_.may_enumerate_all ? measured_rate(std::max(0.1, share * timed_round_seconds)) : 0;
    const double rest = static_cast<double>(slice_.size() - done_.size());
    if (rest <= rate * (seconds_left - seconds_since(start))) {
      if (rest > rate) log_info(fmt::format("enumerating every secret, in about {}", readable_duration(rest / rate)));
      resources_.deadline = std::min(deadline, after_seconds(2 * check_seconds));
      enumerate(SpanSet(slice_), Worker::cuda);
    } else {
      constexpr u64 spans = 8;
      const auto length = static_cast<u64>(rate * share * spread_seconds / spans) + 1;
      SpanSet spread;
      for (const Span span : spread_of_secrets(slice_.size(), spans, length).spans())
        spread.insert(Span{slice_.begin + span.begin, slice_.begin + span.end});
      enumerate(spread, Worker::cuda);
    }
    resources_.deadline = deadline;
  }

 private:
  // Returns the secrets a second.
  double enumerate(SpanSet secrets, Worker worker) {
    secrets.erase(done_);
    const u64 before = done_.size();
    const auto start = Clock::now();
    scheduler_.enumerate(index_, secrets, worker, state_);
    return static_cast<double>(done_.size() - before) / seconds_since(start);
  }

  // Times ever longer stretches. The first stretch pays for the start of every device, so its time does not end the
  // measurement.
  double measured_rate(double round_seconds) {
    constexpr double most_growth = 16;
    double rate = 0;
    u64 length = resources_.devices.size();
    for (u64 next = slice_.begin; next < slice_.end && !resources_.is_over();) {
      const bool is_first = next == slice_.begin;
      const Span round{next, next + std::min(length, slice_.end - next)};
      rate = enumerate(SpanSet(round), Worker::cuda);
      if (!is_first && static_cast<double>(round.size()) >= rate * round_seconds / 2) break;
      const auto last = static_cast<double>(length);
      length = static_cast<u64>(std::clamp(rate * round_seconds, last, std::min(most_growth * last, 5e18)));
      next = round.end;
    }
    return rate;
  }

  const Unit& unit_;
  size_t index_;
  Span slice_;
  Scheduler& scheduler_;
  Resources& resources_;
  State& state_;
  const SpanSet& done_;
};

}  // namespace

std::vector<size_t> units_to_check(const Plan& plan, const State& state, const Resources& resources) {
  std::vector<size_t> units;
  for (size_t index = 0; index < plan.units.size() && !resources.devices.empty(); ++index) {
    const Unit& unit = plan.units[index];
    const Progress* progress = state.find(unit.id(0));
    if (unit.goal != Goal::figures || unit.is_enumerated() || !unit.enumeration() || progress == nullptr) continue;
    const bool is_counted = progress->engines == std::set<std::string>{unit.method().name()} &&
                            progress->done == SpanSet(state.shard.of(unit.task.secret_count()));
    if (is_counted && !progress->done.empty() && progress->tally.first_violation == no_secret) units.push_back(index);
  }
  std::ranges::stable_sort(units, {}, [&](size_t index) { return plan.units[index].enumeration()->cost(); });
  return units;
}

GpuCheck check_on_gpu(const Plan& plan, const State& state, Resources resources) {
  const auto start = Clock::now();
  const std::vector<size_t> units = units_to_check(plan, state, resources);
  const Clock::time_point deadline = resources.deadline;
  Scheduler scheduler(plan, resources);
  GpuCheck check;
  double cpu_seconds = 0;
  for (const size_t index : units) {
    const Unit& unit = plan.units[index];
    const Progress& counted = *state.find(unit.id(0));
    CheckedUnit& checked = check.units[index] = {.counted = counted.done.size()};
    cpu_seconds += seconds_to_enumerate_on_cpu(unit, checked.counted, resources.threads);
    checked.is_on_gpu = !unit.may_enumerate_all || !resources.cpu_may_take_over || cpu_seconds > gpu_start_seconds;
    const double seconds_left = check_seconds - seconds_since(start);
    if (resources.is_over() || seconds_left <= 0 || (checked.is_on_gpu && resources.devices.empty())) continue;
    State own{.shard = state.shard};
    UnitCheck work(plan, index, counted.done, scheduler, resources, own);
    try {
      checked.is_on_gpu ? work.on_gpu(seconds_left, 1 / static_cast<double>(units.size())) : work.on_cpu();
    } catch (const MachineError&) {
      if (!checked.is_on_gpu || !resources.devices.empty() || !resources.cpu_may_take_over) throw;
      own.notes.back() += ", and count's answer stands on its audit by the CPU";
      log_warning(own.notes.back());
      resources.deadline = deadline;
    }
    check.notes.insert(check.notes.end(), own.notes.begin(), own.notes.end());
    const Progress& enumerated = *own.find(unit.id(0));
    // After a stop, what was enumerated still gets a moment to be compared.
    const Resources moment{.deadline = after_seconds(1)};
    if (!enumerated.done.empty() &&
        compare_with_count(unit, enumerated, resources.is_over() ? moment : resources, &counted))
      checked.enumerated = enumerated.done.size();
  }
  return check;
}

}  // namespace vgpu
