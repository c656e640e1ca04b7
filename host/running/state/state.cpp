#include "running/state/state.h"

#include <algorithm>

#include "support/errors.h"

namespace vgpu {

void Progress::merge(Progress&& other) {
  if (std::ranges::any_of(other.done.spans(), [&](Span span) { return done.overlaps(span); })) {
    throw MachineError("internal error: some secrets would be counted twice");
  }
  if (masks == 0) std::tie(masks, range) = std::tie(other.masks, other.range);
  done.insert(other.done);
  tally.merge(std::move(other.tally), scale());
  points_evaluated += other.points_evaluated;
  engines.merge(other.engines);
}

u32 CycleShare::first_own(u32 cycle) const {
  if (cycle == 0 || cycle >= first_unproved || shard.takes(cycle / block)) return cycle;
  const u64 blocks = (shard.index - 1 + shard.count - cycle / block % shard.count) % shard.count;
  return std::min<u128>(u128{cycle / block + blocks} * block, first_unproved);
}

u32 CycleShare::first_of_others(u32 cycle) const {
  while (shard.count > 1 && cycle < first_unproved && first_own(cycle) == cycle) ++cycle;
  return shard.count > 1 && cycle < first_unproved ? cycle : none;
}

Progress& State::progress_of(const Unit& unit, size_t output) {
  Progress& entry = progress[unit.id(output)];
  entry.masks = tuple_count(unit.task.space.masks);
  entry.range = unit.task.outputs[output].range;
  return entry;
}

const Progress* State::find(const std::string& id) const {
  const auto found = progress.find(id);
  return found == progress.end() ? nullptr : &found->second;
}

const Finding* State::finding(const std::string& id) const {
  const auto found = findings.find(id);
  return found == findings.end() ? nullptr : &found->second;
}

void State::merge(State&& other) {
  for (auto& [id, finding] : other.findings) findings[id].merge(std::move(finding));
  for (auto& [id, part] : other.progress) progress[id].merge(std::move(part));
  if (other.sample && sample) {
    sample->merge(std::move(*other.sample));
  } else if (other.sample) {
    sample = std::move(other.sample);
  }
  seconds += other.seconds;
  runs += other.runs;
  audits.add(other.audits);
  notes.insert(notes.end(), other.notes.begin(), other.notes.end());
}

SpanSet assigned_secrets(const Unit& unit, const Shard& shard) {
  const Span slice = shard.of(unit.task.secret_count());
  if (unit.goal != Goal::search) return SpanSet(slice);
  SpanSet secrets = unit.searched;
  secrets.erase(Span{0, slice.begin});
  secrets.erase(Span{slice.end, no_secret});
  return secrets;
}

}  // namespace vgpu
