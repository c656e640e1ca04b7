#include "running/reasoning/screen.h"

#include <algorithm>
#include <set>
#include <utility>

#include "running/reasoning/carried_leaks.h"
#include "support/nesting.h"
#include "support/parallel.h"

namespace vgpu {
namespace {

enum Flag : u8 { is_new = 1, is_fed = 2 };

u64 key_of(const NodeBit& bit) { return key_of_pair(bit.node, bit.index); }

}  // namespace

Screen::Screen(Unrolling& unrolling, const PlanOptions& options, Resources& resources, const Ranks& ranks)
    : unrolling_(unrolling),
      resources_(resources),
      ranks_(ranks.count),
      carried_(unrolling, options, resources, ranks),
      dates_(unrolling.job(), unrolling.links()) {}

void Screen::adopt_sights() {
  std::vector<std::vector<u32>> sets;
  for (const Sight& sight : unrolling_.sights()) {
    std::vector<u32>& set = sets.emplace_back();
    for (const Bit bit : sight.bits) set.push_back(bit * unrolling_.designs() + sight.design);
  }
  enclosing_ = enclosing_sets(std::move(sets));
  carried_.adopt_sights(enclosing_);
}

// A window's gates should stay in the cache, and yet be more than those of its history.
u32 Screen::window_length() const {
  constexpr size_t glimpses_in_a_window = size_t{1} << 18;
  return std::clamp<size_t>(glimpses_in_a_window / (unrolling_.sights().size() + 1), history_, std::max(history_, 64U));
}

// So many windows that each thread has one, unless their questions would take much of the memory.
u32 Screen::end_of_step(u32 first_cycle) const {
  constexpr u64 bytes_for_a_glimpse = 600;
  const u64 fitting = usable_memory() / 2 / bytes_for_a_glimpse / (unrolling_.sights().size() + 1);
  const u32 length = window_length();
  return first_cycle + std::clamp<u64>(fitting, 1, u64{length} * resources_.threads * ranks_);
}

void Screen::date_up_to(u32 cycle) {
  for (; dated_cycles_ < cycle; ++dated_cycles_) {
    throw_if_stopped();
    for (u32 design = 0; design < unrolling_.designs(); ++design) {
      for (const bool is_early : {true, false}) {
        if (is_early && !unrolling_.has_early_state(dated_cycles_)) continue;
        for (const Signal& signal : unrolling_.signals_in(design, When(dated_cycles_, is_early))) {
          if (signal.kind == Signal::Kind::data) dates_.add(signal.node, dated_cycles_);
        }
      }
    }
  }
}

// A sight whose bits have not changed shows no more than it did in the cycle before, under --transitions too.
void Screen::load(u32 design, u32 cycle, Moment& moment) {
  const bool sees_earlier = unrolling_.job().model.transitions && cycle > 0;
  auto& [now, early, before] = moment.signals;
  before = cycle == 0 ? Signals() : now.empty() ? unrolling_.signals_in(design, cycle - 1) : std::move(now);
  now = unrolling_.signals_in(design, cycle);
  early = unrolling_.has_early_state(cycle) ? unrolling_.signals_in(design, When(cycle, true)) : Signals();
  moment.flags.assign(now.size(), is_new);
  for (Bit bit = 0; bit < before.size(); ++bit)
    moment.flags[bit] = now[bit] != before[bit] || (!early.empty() && now[bit] != early[bit]) ? is_new : 0;
  for (u32 when = sees_earlier ? cycle - 1 : cycle; when <= cycle; ++when) {
    for (const Bit bit : unrolling_.fed_bits(design, when)) moment.flags[bit] |= is_fed;
  }
}

// Both states of a cycle are asked together, which is more than a probe sees.
std::optional<BitsSeen> Screen::bits_seen(const Sight& sight, const Moment& moment) const {
  const Circuit& circuit = unrolling_.job().circuit;
  BitsSeen seen;
  for (const Signals& signals : std::span(moment.signals).first(unrolling_.job().model.transitions ? 3 : 2)) {
    for (size_t i = 0; i < sight.bits.size() && !signals.empty(); ++i) {
      const Signal& signal = signals[sight.bits[i]];
      if (signal.kind != Signal::Kind::data) return std::nullopt;
      if (!circuit.is_constant(signal.node)) seen.push_back({signal.node, signal.index});
    }
  }
  return seen;
}

u32 Screen::run_foreseen(u32 first_cycle, u32 end_cycle, const std::vector<bool>& is_undecided) {
  std::set<CarriedRun::Answers> clear;
  u32 cycle = first_cycle;
  for (const CarriedRun::Answers& answers : carried_.ask(first_cycle, end_cycle, is_undecided)) {
    const bool is_unseen = clear.insert(answers).second;
    for (u32 sight = 0; sight < answers->size() && is_unseen; ++sight) {
      if (is_undecided[sight] && (*answers)[sight] != carry::Answer::independent) return cycle;
    }
    ++cycle;
  }
  return cycle;
}

// A shallow cone is left to the deductions, whose witness has the smallest secrets.
void Screen::find_leaks(u32 cycle, const std::vector<carry::Answer>& answers, std::vector<Candidate>& candidates,
                        size_t first_candidate, Result& result) {
  constexpr u32 shallow_cycles = 8;
  if (cycle < shallow_cycles) return;
  const auto first_suspect = std::stable_partition(
      candidates.begin() + static_cast<i64>(first_candidate), candidates.end(),
      [&](const Candidate& own) { return own.has_feeds || answers[own.glimpse.sight] != carry::Answer::candidate; });
  const std::vector<Candidate> suspects(first_suspect, candidates.end());
  candidates.erase(first_suspect, candidates.end());
  std::vector<u32> sights;
  for (const Candidate& suspect : suspects) sights.push_back(suspect.glimpse.sight);
  std::vector<carry::LaneLeak> leaks;
  for (auto suspect = suspects.begin(); std::optional<carry::LaneLeak> & leak : carried_.find_leaks(cycle, sights)) {
    if (leak) {
      result.leaking.emplace_back(suspect->glimpse).is_early = leak->is_early;
      leaks.push_back(std::move(*leak));
    } else {
      candidates.push_back(*suspect);
    }
    ++suspect;
  }
  result.leaks = witnesses_of(unrolling_, carried_.runs(), result.leaking, leaks);
}

Screen::Result Screen::run(u32 first_cycle, u32 end_cycle, const IsWanted& is_wanted,
                           const std::vector<bool>& is_undecided) {
  const std::vector<CarriedRun::Answers> carried = carried_.ask(first_cycle, end_cycle, is_undecided);
  Result result{first_cycle};
  const std::vector<Sight>& sights = unrolling_.sights();
  std::vector<Moment> moments(unrolling_.designs());
  std::vector<Candidate> candidates;
  std::vector<BitsSeen> questions;
  FlatMap single_bits;  // their questions
  for (u32& cycle = result.end_cycle; cycle < end_cycle && result.leaks.empty(); ++cycle) {
    throw_if_stopped();
    const auto* answers = cycle - first_cycle < carried.size() ? carried[cycle - first_cycle].get() : nullptr;
    const size_t first_candidate = candidates.size();
    for (u32 design = 0; design < moments.size(); ++design) load(design, cycle, moments[design]);
    for (u32 sight = 0; sight < sights.size(); ++sight) {
      const Moment& moment = moments[sights[sight].design];
      u8 flags = 0;
      for (const Bit bit : sights[sight].bits) flags |= moment.flags[bit];
      if (flags == 0 || !is_wanted(sight, cycle, (flags & is_fed) != 0)) continue;
      if ((flags & is_fed) == 0 && answers != nullptr && (*answers)[sight] == carry::Answer::independent) {
        result.carried.push_back({sight, cycle});
        continue;
      }
      Candidate& candidate =
          candidates.emplace_back(Candidate{.glimpse = {sight, cycle}, .has_feeds = (flags & is_fed) != 0});
      std::optional<BitsSeen> seen = (flags & is_fed) != 0 ? std::nullopt : bits_seen(sights[sight], moment);
      if (!seen) continue;
      const bool is_single = seen->size() == 1;
      candidate.question = is_single ? single_bits.find(key_of((*seen)[0])) : FlatMap::absent;
      if (candidate.question != FlatMap::absent) continue;
      if (is_single) single_bits.insert(key_of((*seen)[0]), questions.size());
      candidate.question = questions.size();
      questions.push_back(std::move(*seen));
    }
    if (answers != nullptr) find_leaks(cycle, *answers, candidates, first_candidate, result);
  }
  if (!questions.empty()) date_up_to(result.end_cycle);
  prove(candidates, questions);
  result.doubts_a_sight = !result.leaks.empty();
  for (const Candidate& candidate : candidates) {
    (candidate.is_proved ? result.renewed : result.unproved).push_back(candidate.glimpse);
    result.doubts_a_sight |= !candidate.is_proved && !candidate.has_feeds;
  }
  return result;
}

// The outermost sights go first, and those within them only if they fail. A bit that was proved on its own in the last
// window needs no new proof, which a window could not give once the bit is older than it, as in a delay line.
void Screen::prove(std::vector<Candidate>& candidates, const std::vector<BitsSeen>& questions) {
  std::vector<std::optional<bool>> answers(questions.size());
  for (size_t index = 0; const BitsSeen& seen : questions) {
    if (seen.empty() || (seen.size() == 1 && proved_bits_.find(key_of(seen[0])) != FlatMap::absent))
      answers[index] = true;
    ++index;
  }
  const auto ask = [&](const auto& is_due) {
    std::vector<size_t> asked;
    std::vector<BitsSeen> own;
    std::vector<u32> cycles;
    for (const Candidate& candidate : candidates) {
      if (!candidate.question || answers[*candidate.question] || !is_due(candidate)) continue;
      answers[*candidate.question] = false;
      cycles.push_back(candidate.glimpse.cycle);
      asked.push_back(*candidate.question);
      own.push_back(questions[*candidate.question]);
    }
    for (size_t index = 0; const bool is_clear : renew(own, cycles)) answers[asked[index++]] = is_clear;
    for (Candidate& candidate : candidates)
      candidate.is_proved |= candidate.question && answers[*candidate.question] == true;
  };
  ask([&](const Candidate& candidate) { return enclosing_[candidate.glimpse.sight].empty(); });
  std::vector<u32> proved_in(enclosing_.size(), ~u32{0});
  for (auto first = candidates.begin(), end = first; first != candidates.end(); first = end) {
    const u32 cycle = first->glimpse.cycle;
    for (; end != candidates.end() && end->glimpse.cycle == cycle; ++end) {
      if (end->is_proved) proved_in[end->glimpse.sight] = cycle;
    }
    for (Candidate& inner : std::span(first, end))
      inner.is_proved |=
          std::ranges::any_of(enclosing_[inner.glimpse.sight], [&](u32 outer) { return proved_in[outer] == cycle; });
  }
  ask([](const Candidate& candidate) { return !candidate.is_proved; });
  FlatMap proved_bits;
  for (const Candidate& candidate : candidates) {
    if (!candidate.is_proved || !candidate.question || questions[*candidate.question].size() != 1) continue;
    const u64 key = key_of(questions[*candidate.question][0]);
    if (proved_bits.find(key) == FlatMap::absent) proved_bits.insert(key, 0);
  }
  proved_bits_ = std::move(proved_bits);
}

// What fails is tried once more with a longer history, and if that helps, later windows keep twice as much as before.
std::vector<bool> Screen::renew(const std::vector<BitsSeen>& questions, const std::vector<u32>& cycles) {
  std::vector<bool> is_clear = renew_with_history(questions, cycles, history_);
  std::vector<size_t> failed;
  std::vector<BitsSeen> again;
  std::vector<u32> their_cycles;
  for (size_t index = 0; index < questions.size(); ++index) {
    if (is_clear[index] || cycles[index] <= history_) continue;
    failed.push_back(index);
    again.push_back(questions[index]);
    their_cycles.push_back(cycles[index]);
  }
  const std::vector<bool> second = renew_with_history(again, their_cycles, 4 * history_);
  if (std::ranges::count(second, true) != 0) history_ *= 2;
  for (size_t index = 0; index < failed.size(); ++index) is_clear[failed[index]] = second[index];
  return is_clear;
}

// Each window is one thread's.
std::vector<bool> Screen::renew_with_history(const std::vector<BitsSeen>& questions, const std::vector<u32>& cycles,
                                             u32 history) const {
  if (cycles.empty()) return {};
  const u32 length = std::max<u32>(divide_up(cycles.back() - cycles[0] + 1, resources_.threads), history);
  std::vector<size_t> firsts;
  for (size_t index = 0; index < cycles.size(); ++index) {
    if (index == 0 || cycles[index] >= cycles[firsts.back()] + length) firsts.push_back(index);
  }
  firsts.push_back(cycles.size());
  std::vector<std::vector<bool>> answers(firsts.size() - 1);
  const double memory = 0.5 * static_cast<double>(usable_memory()) / resources_.threads;
  parallel_for(answers.size(), resources_.threads, [&](size_t window) {
    const u32 first_cycle = cycles[firsts[window]];
    answers[window] =
        renew_in_window(dates_, first_cycle - std::min(first_cycle, history),
                        std::span(questions).subspan(firsts[window], firsts[window + 1] - firsts[window]), memory);
  });
  std::vector<bool> all;
  for (const std::vector<bool>& own : answers) all.insert(all.end(), own.begin(), own.end());
  return all;
}

}  // namespace vgpu
