#include "running/reasoning/cycle_flow.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "running/reasoning/agenda.h"
#include "running/reasoning/screen.h"
#include "running/sampling/audit.h"
#include "running/workers/progress_display.h"
#include "support/errors.h"
#include "support/log.h"

namespace vgpu {
namespace {

// The finding on a cycle that has two states, and whether it is the early one's. Null if a stop has left it unknown.
std::pair<const Finding*, bool> of_both_states(const Finding* early, const Finding* last) {
  if (early != nullptr && early->is_witnessed()) return {early, true};
  if ((last != nullptr && last->is_witnessed()) || (early != nullptr && early->is_clear())) return {last, false};
  return {early, true};
}

class CycleFlow {
 public:
  CycleFlow(Unrolling& unrolling, bool shows_proved, State& state, Resources& resources, const Ranks& ranks,
            const RunHooks& hooks)
      : unrolling_(unrolling),
        state_(state),
        frontier_(*state.frontier),
        resources_(resources),
        ranks_(ranks),
        hooks_(hooks),
        shows_proved_(shows_proved),
        cycles_(unrolling.job().model.cycles) {}

  // Throws Stopped.
  void run() {
    Screen screen(unrolling_, state_.options, resources_, ranks_);
    ProgressLine line(resources_);
    take_up(screen);
    for (u32 next_batch = 0; !has_failed();) {
      const u32 first = frontier_.asked_cycles =
          std::min(frontier_.share.first_own(frontier_.asked_cycles), frontier_.horizon);
      if (first >= next_batch || first == cycles_ || waiting_.size() > most_waiting) {
        deduce_waiting();
        next_batch = first + std::max(first / 4, 1U);
      }
      if (takes_later_cycles()) continue;
      if (first == cycles_ || has_failed()) return;
      if (first == frontier_.horizon) {
        widen(screen);
        next_batch = 0;
        continue;
      }
      // Steps start short, so that an early leak is found at once, and stay so while the windows leave questions.
      const u32 end = std::min({has_unproved_ ? next_batch : 2 * first + 1, screen.end_of_step(first),
                                frontier_.horizon, frontier_.share.first_of_others(first)});
      const bool is_asked = first < unrolling_.unrolled() ? screen_up_to(std::min(end, unrolling_.unrolled()), screen)
                                                          : prove_foreseen(end, screen);
      if (!is_asked) {
        // A run that a leak would end needs no later cycles, but it comes back only once, so that it gets on.
        const bool comes_back = hooks_.fails_fast && frontier_.asked_cycles >= unrolling_.unrolled() &&
                                !std::exchange(has_come_back_, true);
        move_horizon(comes_back ? frontier_.asked_cycles + 1 : frontier_.horizon, {}, screen);
        next_batch = 0;
      }
      if (screen.carried().loss()) loss_ = screen.carried().loss();
      if (hooks_.saves->has_file()) frontier_.carried = screen.carried().saved_for(frontier_.asked_cycles);
      if (hooks_.saves->is_due()) hooks_.saves->save(state_);
      if (line.is_due(5))
        line.show(static_cast<double>(first) / cycles_,
                  fmt::format("{} of {} asked", with_commas(first), counted(cycles_, "cycle")));
    }
  }

  bool has_sights() const { return has_sights_; }
  bool has_failed() const { return hooks_.fails_fast && has_failing_leak_; }

  Job finish() {
    takes_later_cycles();
    const bool is_whole = frontier_.asked_cycles == cycles_ && !resources_.is_over() && !has_failed();
    // After an early end the report comes first, and details only where they take no time.
    const bool has_details = shows_proved_ && !is_foreseen() &&
                             (is_whole || (unrolling_.job().circuit.size() + 20 * frontier_.sights.size() < 200'000));
    std::vector<Glimpse> glimpses;
    std::vector<Finding> findings;
    for (u32 sight = 0; sight < frontier_.sights.size(); ++sight)
      add_glimpses(sight, is_whole, has_details, glimpses, findings);
    std::vector<std::optional<size_t>> shown;
    const u32 asked = frontier_.asked_cycles;
    Job job = unrolling_.finish(glimpses, asked < cycles_ ? std::optional(asked) : std::nullopt, shown);
    if (loss_ && is_unproved_from(loss_->first)) job.warnings.push_back(loss_->second);
    if (!std::exchange(frontier_.has_whole_job, is_whole) || !is_whole) {
      state_.findings.clear();
      state_.progress.clear();
      state_.sample.reset();
    }
    const std::vector<size_t> firsts = first_equal_probes(job);
    for (size_t probe = 0; probe < shown.size(); ++probe) {
      if (shown[probe] && findings[*shown[probe]].budget != 0)
        state_.findings[question_of_probe(firsts[probe])].merge(Finding(findings[*shown[probe]]));
    }
    return job;
  }

 private:
  static constexpr size_t most_waiting = 50'000;

  bool is_foreseen() const { return unrolling_.unrolled() < unrolling_.horizon(); }

  // A report on what is proved, and waveforms, need every cycle's signals.
  bool may_foresee() const { return !shows_proved_ && !unrolling_.wants_traces(); }

  bool is_unproved_from(u32 cycle) const {
    return std::ranges::any_of(frontier_.sights, [&](const SightFindings& own) {
      return own.unclear.lower_bound(cycle) != own.unclear.end();
    });
  }

  // A shard does so from the first cycle that it has not proved. Returns whether that cycle is a new one.
  bool takes_later_cycles() {
    CycleShare& share = frontier_.share;
    if (share.shard.count == 1) return false;
    const u32 before = share.first_unproved;
    for (const SightFindings& own : frontier_.sights) {
      for (const auto& [cycle, finding] : own.unclear) {
        if (finding.budget != 0) share.first_unproved = std::min(share.first_unproved, cycle);
      }
    }
    if (share.first_unproved == before) return false;
    frontier_.asked_cycles = std::min(frontier_.asked_cycles, share.first_unproved + 1);
    for (u32& asked : asked_cycles_) asked = std::min(asked, share.first_unproved + 1);
    return true;
  }

  // Comes back to where the state's run has ended.
  void take_up(Screen& screen) {
    const u32 stored = frontier_.horizon;
    unrolling_.reach(stored != 0 ? stored - frontier_.foreseen_cycles : unrolling_.first_horizon());
    const bool has_events = frontier_.later_events.size() == unrolling_.timeline().bits().bit_count();
    if (frontier_.foreseen_cycles != 0)
      unrolling_.reach(stored, has_events ? frontier_.later_events : screen.carried().foresee(stored));
    if (frontier_.carried && frontier_.asked_cycles < cycles_) screen.carried().resume(*frontier_.carried);
    if (stored != 0 && (unrolling_.horizon() != stored || unrolling_.sights().size() != frontier_.sights.size()))
      throw InputError("the checkpoint has other probes than this design; start again with a new checkpoint");
    note_horizon();
    frontier_.sights.resize(unrolling_.sights().size());
    asked_cycles_.assign(frontier_.sights.size(), frontier_.asked_cycles);
    has_sights_ = true;
    find_waiting();
    screen.adopt_sights();
    if (is_foreseen() && !may_foresee()) move_horizon(stored, {}, screen);
  }

  void note_horizon() {
    frontier_.horizon = unrolling_.horizon();
    frontier_.foreseen_cycles = unrolling_.horizon() - unrolling_.unrolled();
    frontier_.later_events = unrolling_.timeline().later_events();
  }

  // Cycles that are foreseen cost less than those that are unrolled, so the horizon then moves further.
  void widen(Screen& screen) {
    const u32 far = std::min(4 * frontier_.horizon, cycles_);
    const Timeline::LaterEvents later = may_foresee() ? screen.carried().foresee(far) : Timeline::LaterEvents();
    move_horizon(later.empty() ? std::min(2 * frontier_.horizon, cycles_) : far, later, screen);
  }

  // A sight that was there before keeps its findings. If a glitch may take a new way, the cycles are gone through again
  // for the sights that are new, and for those that have feeds.
  void move_horizon(u32 cycles, const Timeline::LaterEvents& later, Screen& screen) {
    std::map<Sight, u32> earlier;
    for (const Sight& sight : unrolling_.sights()) earlier.emplace(sight, earlier.size());
    bool is_the_same = unrolling_.reach(cycles, later);
    std::optional<StopScope> unstoppable(nullptr);  // The frontier must follow the sights.
    std::vector<SightFindings> findings;
    std::vector<u32> asked;
    for (const Sight& sight : unrolling_.sights()) {
      const auto known = earlier.find(sight);
      findings.push_back(known != earlier.end() ? std::move(frontier_.sights[known->second]) : SightFindings());
      asked.push_back(known != earlier.end() ? frontier_.asked_cycles : 0);
      is_the_same &= known != earlier.end();
      if (std::optional<u32>& last = findings.back().last_clear) last = std::min(*last, unrolling_.horizon() - 1);
    }
    audited_.clear();  // Their sights have other numbers now.
    note_horizon();
    frontier_.sights = std::move(findings);
    asked_cycles_ = std::move(asked);
    if (!is_the_same) {
      frontier_.asked_cycles = 0;
      frontier_.carried.reset();
      reopen_leaks_with_feeds();
    }
    find_waiting();
    log_debug(fmt::format("unrolled {} and foresaw {}, with {}", counted(unrolling_.unrolled(), "cycle"),
                          with_commas(frontier_.foreseen_cycles), counted(asked_cycles_.size(), "sight")));
    unstoppable.reset();
    screen.adopt_sights();
  }

  // Such a sight may now see more than its witness has values for.
  void reopen_leaks_with_feeds() {
    std::map<std::pair<u32, u32>, Bits> fed;  // by design and cycle
    for (u32 index = 0; const Sight& sight : unrolling_.sights()) {
      SightFindings& own = frontier_.sights[index++];
      if (!own.leaks()) continue;
      auto& [leak_cycle, leak] = *own.unclear.rbegin();
      for (const u32 cycle : {leak_cycle, std::max(leak_cycle, 1U) - 1}) {
        const auto [entry, is_new] = fed.try_emplace({sight.design, cycle});
        if (is_new) entry->second = unrolling_.fed_bits(sight.design, cycle);
        if (std::ranges::any_of(sight.bits,
                                [&, &bits = entry->second](Bit bit) { return std::ranges::binary_search(bits, bit); }))
          leak = {};
      }
    }
  }

  void find_waiting() {
    waiting_.clear();
    for (u32 sight = 0; sight < frontier_.sights.size(); ++sight) {
      for (const auto& [cycle, finding] : frontier_.sights[sight].unclear) {
        has_failing_leak_ |= finding.is_witnessed() && unrolling_.fails_on_leak(sight, cycle);
        if (finding.budget == 0) waiting_.push_back({sight, cycle});
      }
    }
  }

  // Those that have no leak yet, and have not been asked in all cycles before that one.
  std::vector<bool> undecided_sights(u32 end) const {
    std::vector<bool> flags;
    for (const SightFindings& own : frontier_.sights)
      flags.push_back(!own.leaks() && asked_cycles_[flags.size()] < end);
    return flags;
  }

  // These two return false if the cycles up to the horizon must be unrolled before they can go on. A stepper may know
  // fewer constants than the timeline, and its sights are then wider. So those serve for proofs alone.
  bool prove_foreseen(u32 end, Screen& screen) {
    const u32 first = frontier_.asked_cycles;
    const std::vector<bool> is_undecided = undecided_sights(end);
    frontier_.asked_cycles = screen.run_foreseen(first, end, is_undecided);
    for (u32 sight = 0; sight < frontier_.sights.size() && frontier_.asked_cycles > first; ++sight) {
      if (is_undecided[sight]) note({sight, frontier_.asked_cycles - 1}, {Finding::Outcome::clear, 0, "carry"});
    }
    has_unproved_ = false;
    return frontier_.asked_cycles == end;
  }

  bool screen_up_to(u32 end, Screen& screen) {
    const auto is_wanted = [&](u32 sight, u32 cycle, bool has_feeds) {
      const SightFindings& own = frontier_.sights[sight];
      return (cycle >= asked_cycles_[sight] || has_feeds) && !(own.leaks() && cycle >= own.unclear.rbegin()->first);
    };
    Screen::Result result = screen.run(frontier_.asked_cycles, end, is_wanted, undecided_sights(end));
    if (result.doubts_a_sight && is_foreseen()) return false;
    end = result.end_cycle;
    for (const Glimpse& glimpse : result.carried) note(glimpse, {Finding::Outcome::clear, 0, "carry"});
    for (const Glimpse& glimpse : result.renewed) note(glimpse, {Finding::Outcome::clear, 0, "rewrite"});
    for (size_t index = 0; index < result.leaks.size(); ++index)
      note(result.leaking[index], std::move(result.leaks[index]));
    for (const Glimpse& glimpse : result.unproved) note(glimpse, {});
    waiting_.insert(waiting_.end(), result.unproved.begin(), result.unproved.end());
    constexpr u32 audited_cycles = 32;  // Later cones are seldom within an audit's budget.
    for (const std::vector<Glimpse>* proved : {&result.carried, &result.renewed}) {
      if (end <= audited_cycles && !proved->empty()) audited_.push_back((*proved)[scrambled(end) % proved->size()]);
    }
    has_unproved_ = !result.unproved.empty();
    frontier_.asked_cycles = end;
    if (has_failed()) {
      std::erase_if(waiting_, [&](const Glimpse& glimpse) { return glimpse.cycle + 1 >= end; });
      deduce_waiting();
    }
    return true;
  }

  void note(const Glimpse& glimpse, Finding finding) {
    SightFindings& own = frontier_.sights[glimpse.sight];
    if (own.leaks() && glimpse.cycle > own.unclear.rbegin()->first) return;
    if (finding.is_clear()) {
      own.unclear.erase(glimpse.cycle);
      if (own.last_clear <= glimpse.cycle)
        std::tie(own.last_clear, own.method) = std::tie(glimpse.cycle, finding.method);
      return;
    }
    if (finding.is_witnessed()) own.unclear.erase(own.unclear.upper_bound(glimpse.cycle), own.unclear.end());
    if (finding.is_witnessed()) own.leaks_early = glimpse.is_early;
    has_failing_leak_ |= finding.is_witnessed() && unrolling_.fails_on_leak(glimpse.sight, glimpse.cycle);
    own.unclear[glimpse.cycle] = std::move(finding);
  }

  std::vector<Glimpse> in_each_state(const std::vector<Glimpse>& glimpses) const {
    std::vector<Glimpse> states;
    for (const Glimpse& glimpse : glimpses) {
      if (unrolling_.has_early_state(glimpse.cycle)) states.emplace_back(glimpse).is_early = true;
      states.push_back(glimpse);
    }
    return states;
  }

  // With the first round's budgets. What stays open goes on to the later rounds of the job that is reported.
  void deduce_waiting() {
    waiting_ = in_each_state(waiting_);
    const size_t first_audited = waiting_.size();
    std::ranges::copy(in_each_state(audited_), std::back_inserter(waiting_));
    audited_.clear();
    if (waiting_.empty()) return;
    const auto began = Clock::now();
    SideJob side(unrolling_.job_asking(waiting_), state_.options, resources_, ranks_);
    const Job& job = side.job();
    State& own = side.state();
    unless_stopped(resources_.stop, resources_.deadline, 0, [&] {
      constexpr size_t worth_sending = 1000;
      deduce_verdicts(job, own,
                      [&](Work work) { return side.work(std::move(work.attempts), worth_sending, hooks_.fails_fast); });
    });
    const std::vector<size_t> firsts = first_equal_probes(job);
    const auto finding_of = [&](size_t index) { return own.finding(question_of_probe(firsts[index])); };
    for (size_t index = 0; index < first_audited; ++index) {
      Glimpse glimpse = waiting_[index];
      const Finding* finding = finding_of(index);
      if (glimpse.is_early) std::tie(finding, glimpse.is_early) = of_both_states(finding, finding_of(++index));
      if (finding != nullptr) note(glimpse, *finding);
    }
    for (size_t index = first_audited; index < waiting_.size(); ++index) {
      if (finding_of(index) != nullptr && finding_of(index)->is_witnessed())
        throw MachineError("internal error: {} leaks, but not in its window; please report this gadget",
                           job.probes[index].name);
    }
    state_.audits.add(own.audits);
    std::vector<size_t> proved(waiting_.size() - first_audited);
    std::iota(proved.begin(), proved.end(), first_audited);
    unless_stopped(resources_.stop, resources_.deadline, 0,
                   [&] { state_.audits.add(audit_by_sampling(job, proved, resources_.threads)); });
    log_debug(fmt::format("{} up to cycle {} on their whole cones: {:.2f} s", counted(waiting_.size(), "question"),
                          frontier_.asked_cycles, seconds_since(began)));
    waiting_.clear();
    throw_if_stopped();
  }

  // After an early end, one glimpse stands for all that is open of the sight.
  void add_glimpses(u32 sight, bool is_whole, bool has_details, std::vector<Glimpse>& glimpses,
                    std::vector<Finding>& findings) const {
    const SightFindings& own = frontier_.sights[sight];
    const auto add = [&](Glimpse glimpse, Finding finding) {
      glimpses.push_back(glimpse);
      findings.push_back(std::move(finding));
    };
    u32 first_open = frontier_.asked_cycles;
    for (const auto& [cycle, finding] : own.unclear) {
      if (finding.is_witnessed()) add({.sight = sight, .cycle = cycle, .is_early = own.leaks_early}, finding);
      if (!finding.is_open()) continue;
      if (!is_whole) first_open = std::min(first_open, cycle);
      if (is_whole)
        std::ranges::for_each(in_each_state({{sight, cycle}}),
                              [&](Glimpse state) { add(state, own.unclear.at(state.cycle)); });
    }
    const u32 end = own.leaks() ? own.unclear.rbegin()->first : cycles_;
    if (first_open < end) add({sight, first_open, true, !has_details}, {});
    if (first_open < end || own.leaks() || !own.last_clear || own.unclear.contains(*own.last_clear)) return;
    add({sight, *own.last_clear, false, !has_details},
        {Finding::Outcome::clear, has_details ? cost::first_budget : 0, own.method});
  }

  Unrolling& unrolling_;
  State& state_;
  Frontier& frontier_;
  Resources& resources_;
  const Ranks& ranks_;
  const RunHooks& hooks_;
  bool shows_proved_;
  u32 cycles_;
  bool has_sights_ = false;
  bool has_failing_leak_ = false;
  bool has_come_back_ = false;                       // from a foreseen horizon
  bool has_unproved_ = false;                        // in the last step
  std::vector<u32> asked_cycles_;                    // by sight, under earlier horizons
  std::optional<std::pair<u32, std::string>> loss_;  // of the carried state
  std::vector<Glimpse> waiting_;                     // for their first deduction
  std::vector<Glimpse> audited_;                     // proved in a window, and to be asked again on their whole cones
};

}  // namespace

std::optional<Job> ask_cycles(Unrolling& unrolling, bool shows_proved, State& state, Resources& resources,
                              const Ranks& ranks, const RunHooks& hooks) {
  CycleFlow flow(unrolling, shows_proved, state, resources, ranks, hooks);
  const bool had_whole_job = state.frontier->has_whole_job;
  unless_stopped(resources.stop, resources.deadline, 0, [&] { flow.run(); });
  if (!flow.has_sights() || (had_whole_job && (resources.is_over() || flow.has_failed()))) return std::nullopt;
  const StopScope unstoppable(nullptr);
  return flow.finish();
}

}  // namespace vgpu
