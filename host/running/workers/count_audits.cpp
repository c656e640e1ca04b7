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
  // The cheapest come last, so that the threads end together.
  std::ranges::stable_sort(audits_, std::greater(),
                           [&](const Audit& audit) { return plan.units[audit.unit].enumeration()->histogram_cost(); });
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
    const Span secrets{first, std::min(first + 2, part.end)};
    audits_.push_back({unit, {.secrets = secrets}, 1 + (each > 2 * cost::long_histogram ? secrets.size() : 1)});
  }
}

// The count goes first. Enumeration starts by waiting for secret 0, which another thread may still be counting.
std::function<void()> CountAudits::take_piece(Audit& audit, const State& state) {
  // A leak at an earlier secret is counted again for its witness.
  if (audit.pieces_taken == 0) {
    const SubjectTallies tallies(state, plan_.units[audit.unit].subjects[0]);
    audit.chunk.leak_is_known = {tallies.first_differing < audit.chunk.secrets.begin};
  }
  return [this, &audit, piece = audit.pieces_taken++] { work(audit, piece); };
}

void CountAudits::work(Audit& audit, size_t piece) {
  const Unit& unit = plan_.units[audit.unit];
  Chunk chunk = audit.chunk;
  if (piece != 0) chunk.secrets = chunk.secrets.part(piece - 1, audit.pieces - 1);
  try {
    throw_if_stopped();
    ChunkResult result = (piece == 0 ? unit.method() : *unit.enumeration()).start()->run(chunk);
    if (result.secrets != chunk.secrets) throw disagreement(unit, audit.chunk.secrets);
    std::unique_lock lock(results_);
    std::vector<Tally>& tallies = audit.tallies[piece == 0 ? 0 : 1];
    for (size_t output = 0; output < tallies.size(); ++output)
      tallies[output].merge(std::move(result.tallies[output]), unit.task.scale(output));
    if (tallies.empty()) tallies = std::move(result.tallies);
    if (audit.pieces_done + 1 < audit.pieces) return void(++audit.pieces_done);
    const auto [counted, enumerated] = std::exchange(audit.tallies, {});
    lock.unlock();
    if (counted != enumerated) throw disagreement(unit, audit.chunk.secrets);
    ++audit.pieces_done;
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
    if (audit.pieces_taken < audit.pieces && (has_begun(unit, state) || !remaining_secrets(unit, state).empty()))
      return take_piece(audit, state);
  }
  return {};
}

void CountAudits::finish(State& state, unsigned threads) {
  std::vector<Audit*> due;
  std::vector<std::function<void()>> pieces;
  for (Audit& audit : audits_) {
    const Unit& unit = plan_.units[audit.unit];
    if (!has_begun(unit, state) || has_enumerated_points(unit, state)) continue;
    due.push_back(&audit);
    while (audit.pieces_taken < audit.pieces) pieces.push_back(take_piece(audit, state));
  }
  parallel_for(pieces.size(), threads, [&](size_t index) { pieces[index](); });
  for (const Audit* audit : due) {
    const Unit& unit = plan_.units[audit->unit];
    if (audit->is_done())
      state.progress_of(unit, 0).points_evaluated += BigInt(unit.task.mask_count()) * audit->chunk.secrets.size();
  }
}

}  // namespace vgpu
