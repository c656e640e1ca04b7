#include "running/state/attempt.h"

#include "running/state/division.h"

namespace vgpu {

std::string Attempt::id() const {
  if (kind == Kind::probe) return question_of_probe(index);
  if (kind == Kind::guard) return question_of_guard(index);
  if (kind == Kind::division) return key_of_division(question_of_probe(index));
  if (kind == Kind::part) return key_of_part(question_of_probe(index), gates, block, blocks);
  if (kind == Kind::suspect) return fmt::format("suspect {}", index);
  if (kind == Kind::window) return fmt::format("window {}", index);
  return fmt::format("notion {} size {} block {}/{}", index, size, block, blocks);
}

bool needs_work(const Attempt& attempt, const State& state) {
  if (state.failed_in && attempt.fails_in.value_or(*state.failed_in) >= *state.failed_in) return false;
  if (attempt.kind == Attempt::Kind::sample) return !state.sample->has(attempt.part_of_sample(), attempt.words());
  const Finding* whole =
      attempt.kind == Attempt::Kind::part ? state.finding(question_of_probe(attempt.index)) : nullptr;
  if (whole != nullptr && !whole->is_open() && whole->leaking_part <= attempt.block) return false;
  for (Attempt earlier = attempt; attempt.kind == Attempt::Kind::notion && earlier.block-- > 0;) {
    const Finding* finding = state.finding(earlier.id());
    if (finding != nullptr && finding->is_witnessed()) return false;
  }
  const Finding* finding = state.finding(attempt.id());
  return finding == nullptr || (finding->is_open() && finding->budget < attempt.budget);
}

void note_failure(const Attempt& attempt, State& state) {
  if (!attempt.fails_in) return;
  const Finding* finding = state.finding(attempt.id());
  if (attempt.kind == Attempt::Kind::sample ? state.sample->has_failure()
                                            : finding != nullptr && finding->is_witnessed())
    state.failed_in = std::min(*attempt.fails_in, state.failed_in.value_or(*attempt.fails_in));
}

void record(const Attempt& attempt, Finding finding, State& state) {
  if (attempt.kind == Attempt::Kind::sample) {
    if (!finding.remark.empty()) state.notes.push_back(finding.remark);
    return state.sample->merge(std::move(*finding.sample));
  }
  finding.budget = attempt.budget;
  state.audits.add(finding.audits);
  if (attempt.kind == Attempt::Kind::suspect) {
    state.findings[attempt.id()].budget = attempt.budget;
    if (!finding.is_open()) state.findings[question_of_probe(attempt.index)].merge(std::move(finding));
    return;
  }
  const bool settles_whole = attempt.kind == Attempt::Kind::part && finding.is_witnessed();
  state.findings[settles_whole ? question_of_probe(attempt.index) : attempt.id()].merge(std::move(finding));
}

}  // namespace vgpu
