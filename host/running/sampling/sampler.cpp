#include "running/sampling/sampler.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "methods/enumerate/cuda/gpu.h"
#include "methods/tally/costs.h"
#include "support/errors.h"
#include "support/log.h"
#include "support/parallel.h"

namespace vgpu {
namespace {

struct DeviceFailed : std::exception {};

void check_totals(const Leg& leg, std::span<const u64> counts, u32 groups, u64 traces) {
  for (const Fold& fold : leg.tests.folds) {
    for (u32 group = 0; group < groups; ++group) {
      const auto cells = counts.subspan(fold.first_count + u64{group} * fold.counts_in_a_group(), fold.cells());
      if (std::accumulate(cells.begin(), cells.end(), u64{0}) != traces)
        throw MachineError("the counts of a sample do not add up to its traces");
    }
  }
}

}  // namespace

std::vector<int> devices_for(const Survey& survey, const Resources& resources) {
  const double on_cpu = survey.cost_of_a_trace() * static_cast<double>(survey.design().traces) / resources.threads;
  return resources.cpu_may_take_over && on_cpu < cost::gpu_start ? std::vector<int>() : resources.devices;
}

Sampler::Sampler(const Job& job, const SampleDesign& design, const Resources& resources)
    : survey_(job, design), resources_(resources) {
  for (const int device : devices_for(survey_, resources)) engines_.push_back({device});
  if (engines_.empty()) engines_.emplace_back();
}

template <class Action>
void Sampler::on_each_engine(const Action& action) {
  parallel_for(engines_.size(), engines_.size(), [&](size_t index) {
    Engine& engine = engines_[index];
    try {
      if (!engine.words.empty()) action(engine);
    } catch (const MachineError& error) {
      if (!engine.device) throw;
      engine.failure = error.what();
    }
  });
  if (std::ranges::any_of(engines_, [](const Engine& engine) { return !engine.failure.empty(); })) throw DeviceFailed();
}

void Sampler::start(const Attempt& attempt) {
  place_ = {attempt.part_of_sample().wave, attempt.words()};
  for (size_t index = 0; index < engines_.size(); ++index)
    engines_[index].words = attempt.words().part(index, engines_.size());
  on_each_engine([&](Engine& engine) {
    if (!engine.simulator)
      engine.simulator = engine.device ? simulator_on_device(*engine.device) : simulator_on_cpu(resources_.threads);
    engine.simulator->start(engine.words, attempt.sample->groups);
  });
  legs_.emplace(survey_, place_.first, *attempt.sample, resources_.threads);
}

Sample Sampler::simulate(const Attempt& attempt) {
  const PartId part = attempt.part_of_sample();
  if (!legs_ || place_ != std::pair(part.wave, attempt.words()) || legs_->next_part() > part.index) start(attempt);
  Leg leg;
  while (legs_->next_part() <= part.index) {
    leg = legs_->next();
    on_each_engine([&](Engine& engine) { engine.simulator->run(leg); });
  }
  Sample found = survey_.empty_sample();
  std::vector<u64> counts;
  std::mutex adding;
  on_each_engine([&](Engine& engine) {
    draw_memory(leg.counts * sizeof(u64));
    std::vector<u64> own(leg.counts);
    engine.simulator->count(leg, found.traces_in_a_group(), own);
    check_totals(leg, own, found.groups, found.traces_in(SpanSet(engine.words)) / found.groups);
    const std::lock_guard lock(adding);
    std::ranges::transform(counts, own, own.begin(), std::plus());
    counts = std::move(own);
  });
  note_violations(leg, counts, found);
  found.add(part, {SpanSet(attempt.words()), std::move(leg.tests), std::move(counts)}, resources_.threads);
  return found;
}

void Sampler::note_violations(const Leg& leg, std::span<const u64> counts, Sample& found) {
  std::mutex noting;
  for (size_t index = 0; const Fold& fold : leg.tests.folds) {
    const std::optional<size_t> guard = survey_.guard_of(leg.tests.sightings[index++][0].subject);
    u32 group = 0;
    while (guard && group < found.groups && counts[fold.first_count + u64{group} * fold.counts_in_a_group() + 1] == 0)
      ++group;
    if (!guard || group == found.groups) continue;
    on_each_engine([&](Engine& engine) {
      const std::vector<u64> row = engine.simulator->row(leg.rows[fold.first_row].slot);
      for (u64 word = engine.words.begin; word < engine.words.end; ++word) {
        const u64 lanes =
            row[group * engine.words.size() + word - engine.words.begin] & lanes_below(found.traces_in_a_group(), word);
        if (lanes == 0) continue;
        const std::lock_guard lock(noting);
        return found.add_violation(*guard, {group, 64 * word + std::countr_zero(lanes)});
      }
    });
  }
}

std::string Sampler::retire_failed_engines() {
  std::vector<std::string> failures;
  std::erase_if(engines_, [&](const Engine& engine) {
    if (!engine.failure.empty()) failures.push_back(fmt::format("GPU {} failed: {}", *engine.device, engine.failure));
    return !engine.failure.empty() || is_cuda_lost();
  });
  std::string note = join(failures, "; ") + (!engines_.empty()              ? "; its work was redone on the other GPUs"
                                             : resources_.cpu_may_take_over ? "; the CPU takes over"
                                                                            : "; no GPU is left");
  if (engines_.empty() && !resources_.cpu_may_take_over) throw MachineError("{}", note);
  if (engines_.empty()) engines_.emplace_back();
  log_warning(note);
  return note;
}

Finding Sampler::work(const Attempt& attempt) {
  std::vector<std::string> notes;
  while (true) {
    try {
      const auto found = std::make_shared<Sample>(simulate(attempt));
      return {.remark = join(notes, "; "), .sample = found};
    } catch (const DeviceFailed&) {
      legs_.reset();
      notes.push_back(retire_failed_engines());
    } catch (...) {
      legs_.reset();
      throw;
    }
  }
}

}  // namespace vgpu
