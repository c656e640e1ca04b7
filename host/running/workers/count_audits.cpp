#include "running/workers/count_audits.h"

#include <algorithm>
#include <utility>

#include "methods/count/pieces.h"
#include "running/workers/cross_checks.h"
#include "support/parallel.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

bool has_enumerated_points(const Unit& unit, const State& state) {
  const Progress* progress = state.find(unit.id(0));
  return progress != nullptr && progress->points_evaluated != 0;
}

bool has_begun(const Unit& unit, const State& state) {
  const Progress* progress = state.find(unit.id(0));
  return progress != nullptr && !progress->done.empty();
}

}  // namespace

CountAudits::CountAudits(const Plan& plan, const State& state) : plan_(plan) {
  for (size_t index = 0; index < plan.units.size() && plan.options.method == MethodChoice::automatic; ++index) {
    const Unit& unit = plan.units[index];
    if (unit.goal != Goal::search && !unit.is_enumerated() && unit.enumeration() && !has_enumerated_points(unit, state))
      add_audits(index, state.shard.of(unit.task.secret_count()));
  }
}

// Each audit has two secrets, so that it covers a step of the sweep.
void CountAudits::add_audits(size_t unit, Span slice) {
  // A guard's tally says only that nothing fails there, so more of them would show little.
  const u64 most_audits = plan_.units[unit].task.outputs[0].is_guard ? 1 : 8;
  const double budget = cost::count_audits / static_cast<double>(plan_.units.size());
  const double each = 2 * plan_.units[unit].enumeration()->histogram_cost();
  if (each > 2 * cost::longest_audited_secret) return;
  const u64 count = std::min({static_cast<u64>(budget / each) + 1, most_audits, divide_up(slice.size(), 2)});
  for (u64 i = 0; i < count; ++i) {
    const Span part = slice.part(i, count);
    const u64 first = part.begin + (part.size() > 2 ? (part.size() - 2) / 13 * 5 : 0);
    audits_.push_back({unit, {.secrets = {first, std::min(first + 2, part.end)}}});
  }
}

// Enumeration goes first, since it takes longer.
std::function<void()> CountAudits::take_half(Audit& audit, const State& state) {
  const Unit& unit = plan_.units[audit.unit];
  if (audit.halves_taken++ != 0) return [&] { work(audit, unit.method()); };
  // A leak at an earlier secret is counted again for its witness.
  audit.chunk.leak_is_known = {SubjectTallies(state, unit.subjects[0]).first_differing < audit.chunk.secrets.begin};
  return [&] { work(audit, *unit.enumeration()); };
}

void CountAudits::work(Audit& audit, const Method& method) {
  try {
    throw_if_stopped();
    ChunkResult result = method.start()->run(audit.chunk);
    std::unique_lock lock(results_);
    const std::optional<ChunkResult> other = std::exchange(audit.first_result, std::nullopt);
    if (!other) {
      audit.first_result = std::move(result);
      return;
    }
    lock.unlock();
    if (result != *other) throw disagreement(plan_.units[audit.unit], audit.chunk.secrets);
    audit.is_done = true;
  } catch (const CountDoesNotApply&) {
    return;  // the run meets this too, and deals with it
  } catch (const Stopped&) {
    return;  // the next run audits it
  }
}

std::function<void()> CountAudits::next(const State& state) {
  for (; next_ < audits_.size(); ++next_) {
    Audit& audit = audits_[next_];
    const Unit& unit = plan_.units[audit.unit];
    if (audit.halves_taken < 2 && (has_begun(unit, state) || !remaining_secrets(unit, state).empty()))
      return take_half(audit, state);
  }
  return {};
}

void CountAudits::finish(State& state, unsigned threads) {
  std::vector<Audit*> due;
  std::vector<std::function<void()>> halves;
  for (Audit& audit : audits_) {
    const Unit& unit = plan_.units[audit.unit];
    if (!has_begun(unit, state) || has_enumerated_points(unit, state)) continue;
    due.push_back(&audit);
    while (audit.halves_taken < 2) halves.push_back(take_half(audit, state));
  }
  parallel_for(halves.size(), threads, [&](size_t index) { halves[index](); });
  for (const Audit* audit : due) {
    const Unit& unit = plan_.units[audit->unit];
    if (audit->is_done)
      state.progress_of(unit, 0).points_evaluated += BigInt(unit.task.mask_count()) * audit->chunk.secrets.size();
  }
}

}  // namespace vgpu
