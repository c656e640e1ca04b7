#include "running/reasoning/carried_run.h"

#include <algorithm>
#include <utility>

#include "methods/prove/deduction/job_graphs.h"
#include "methods/tally/costs.h"
#include "support/log.h"
#include "support/parallel.h"

namespace vgpu {

using carry::Answer;

CarriedRun::CarriedRun(const Unrolling& unrolling, const Resources& resources)
    : unrolling_(unrolling),
      resources_(resources),
      memory_(0.25 * static_cast<double>(usable_memory()) / resources.threads),
      seen_cycles_(unrolling.job().model.transitions ? 2 : 1),
      stepper_(unrolling.stepper()),
      runs_(unrolling.job(), unrolling.first_shares()),
      known_parts_(memory_) {
  if (!stepper_) lost_at_ = 0;
}

void CarriedRun::adopt_sights(const std::vector<std::vector<u32>>& enclosing) {
  enclosing_ = &enclosing;
  tables_.answers.clear();
}

void CarriedRun::hold(size_t bytes) {
  constexpr u64 most_bytes = u64{160} << 20;
  if ((tables_.bytes += bytes) > std::min(most_bytes, usable_memory() / 4)) tables_ = {};
}

std::shared_ptr<const carry::CycleGates> CarriedRun::gates_of(const Stepper::Step& step) {
  std::vector<std::vector<carry::Operand>> operands;
  for (const Stepper::Source& source : step.sources) {
    operands.emplace_back();
    for (const u32 bit : source.bits) operands.back().push_back({source.is_stored, bit});
  }
  std::vector<std::optional<NodeBit>> signals;
  for (const Signals* state : {&stepper_->signals(), &stepper_->early()}) {
    for (const Signal& signal : *state)
      signals.push_back(signal.is_clock() ? std::nullopt : std::optional(NodeBit{signal.node, signal.index}));
  }
  std::optional<carry::CycleGates> gates =
      carry::gates_of_cycle(stepper_->circuit(), operands, signals, gates_within(memory_));
  if (!gates) return nullptr;
  if (auto known = tables_.gates.find(*gates)) return known;
  gates->first_early = stepper_->signals().size();
  carry::find_forms(*gates, stepper_->kept());
  hold(gates->bytes());
  return tables_.gates.insert(std::make_shared<const carry::CycleGates>(std::move(*gates)));
}

// Null if the cycle cannot be stepped.
std::shared_ptr<CarriedRun::KnownStep> CarriedRun::step_after(const KnownStep* before, u32 cycle) {
  if (cycle % 64 == 0) throw_if_stopped();
  const std::string none;
  const std::string& control = before != nullptr ? before->step.control : none;
  std::string key = control + stepper_->constants_of_drives(cycle);
  if (const auto found = tables_.steps.find(key); found != tables_.steps.end()) return found->second;
  throw_if_stopped();
  std::optional<Stepper::Step> step = stepper_->run(cycle, control);
  const auto gates = step ? gates_of(*step) : nullptr;
  if (!gates) return nullptr;
  step->sources = {};
  hold(200 + step->kinds.capacity() + step->control.capacity() + key.capacity());
  return tables_.steps[std::move(key)] = std::make_shared<KnownStep>(KnownStep{std::move(*step), gates});
}

Timeline::LaterEvents CarriedRun::foresee(u32 end_cycle) {
  if (lost_at_) return {};
  Timeline::LaterEvents events;
  ++foresights_;
  std::shared_ptr<KnownStep> step;
  for (u32 cycle = 0; cycle < end_cycle; ++cycle) {
    if (!(step = step_after(step.get(), cycle))) return {};
    if (cycle >= unrolling_.unrolled() && std::exchange(step->foreseen_in, foresights_) != foresights_)
      stepper_->add_events(step->step, events);
  }
  return stepper_->has_new_race() ? Timeline::LaterEvents() : events;
}

// Null if the state has no normal form within the budget.
std::shared_ptr<const carry::Advance> CarriedRun::advance_to(const std::shared_ptr<const carry::CycleGates>& next) {
  const carry::Moment& last = moments_.back();
  Key key{last.state, last.gates, last.drives, next};
  if (const auto found = tables_.advances.find(key); found != tables_.advances.end()) return found->second;
  try {
    const auto gates = static_cast<double>(last.gates->next_logic.size() + last.drives->logic.size());
    Meter meter(std::min(cost::carried_cycle + cost::carried_gate * gates, 8 * memory_), memory_);
    carry::Advance advance = carry::advance(last, *next, meter);
    hold(advance.state->bytes() + 8 * (advance.origins.size() + advance.earlier.size()));
    const auto known = tables_.states.find(*advance.state);
    advance.state = known ? known : tables_.states.insert(advance.state);
    return tables_.advances[std::move(key)] = std::make_shared<const carry::Advance>(std::move(advance));
  } catch (const Exhausted&) {
    return nullptr;
  }
}

void CarriedRun::lose(u32 cycle) {
  lost_at_ = cycle;
  log_debug(fmt::format("the state is carried up to cycle {}", cycle));
  if (!tangled_) return;
  loss_.emplace(
      tangled_->first,
      fmt::format("from cycle {} on, {} is neither uniform nor a share of a uniform sharing, so the state has no "
                  "normal form and later cycles are harder to decide",
                  tangled_->first, unrolling_.name_of(tangled_->second)));
}

void CarriedRun::add_moment() {
  const u32 cycle = next_cycle_;
  if (!drives_) {
    drives_.emplace(unrolling_.job(), unrolling_.first_shares(),
                    [this](u32 own) -> const Timeline::Drives& { return unrolling_.timeline().drives_in(own); });
  }
  const carry::Drives::Cycle driven = drives_->in_cycle(cycle, gates_within(memory_));
  std::shared_ptr<KnownStep> step = driven.gates ? step_after(last_step_.get(), cycle) : nullptr;
  const auto advance = step && cycle != 0 ? advance_to(step->gates) : nullptr;
  if (!step || (cycle != 0 && !advance)) return lose(cycle);
  carry::Moment moment{advance ? advance->state : std::make_shared<const carry::NormalForm>(), step->gates};
  if (advance) moment.state_lanes = carry::lanes_after(moments_.back(), *step->gates, *advance);
  moment.drives =
      cycle != 0 && driven.gates == last_drives_ ? moments_.back().drives : tables_.drives.find(*driven.gates);
  if (!moment.drives) {
    hold(driven.gates->bytes());
    moment.drives = tables_.drives.insert(driven.gates);
  }
  moment.drive_lanes = runs_.lanes_of(driven);
  if (cycle == 0 || moment.state != moments_.back().state) {
    const std::optional<u32> form = moment.state->first_tangled_form();
    if (!form) tangled_.reset();
    if (form && !tangled_) tangled_.emplace(cycle, stepper_->kept()[step->gates->forms[*form][0]]);
  }
  moments_.push_back(std::move(moment));
  last_drives_ = driven.gates;
  last_step_ = std::move(step);
  ++next_cycle_;
}

std::vector<const carry::Moment*> CarriedRun::moments_of_window(u32 cycle) const {
  std::vector<const carry::Moment*> own;
  for (u32 when = cycle - std::min(cycle, seen_cycles_); when <= cycle; ++when)
    own.push_back(&moments_[moments_.size() - (next_cycle_ - when)]);
  return own;
}

carry::StateWindow CarriedRun::window_at(u32 cycle) const { return {moments_of_window(cycle), seen_cycles_}; }

// A sight within an independent one is independent.
CarriedRun::Answers CarriedRun::answer(u32 cycle, const std::vector<bool>& is_wanted) {
  const std::vector<Sight>& sights = unrolling_.sights();
  carry::StateWindow window = window_at(cycle);
  std::vector<Answer> answers(sights.size(), Answer::open);
  for (const bool is_outermost : {true, false}) {
    for (u32 sight = 0; sight < sights.size(); ++sight) {
      const std::vector<u32>& outer = (*enclosing_)[sight];
      if (outer.empty() != is_outermost || !is_wanted[sight]) continue;
      if (sight % 256 == 0) throw_if_stopped();
      const bool is_within = std::ranges::any_of(outer, [&](u32 own) { return answers[own] == Answer::independent; });
      answers[sight] = is_within ? Answer::independent : window.answer(sights[sight].bits, known_parts_);
    }
  }
  return std::make_shared<const std::vector<Answer>>(std::move(answers));
}

std::vector<CarriedRun::Answers> CarriedRun::ask(u32 first_cycle, u32 end_cycle, const std::vector<bool>& is_wanted) {
  if (lost_at_ && *lost_at_ <= first_cycle) return {};
  if (!std::ranges::equal(is_wanted, std::exchange(was_wanted_, is_wanted), std::less_equal())) tables_.answers.clear();
  const u32 oldest = first_cycle - std::min(first_cycle, seen_cycles_);
  if (oldest + moments_.size() < next_cycle_) {
    moments_.clear();
    last_step_.reset();
    next_cycle_ = 0;
  }
  while (true) {
    while (moments_.size() > 1 && next_cycle_ - moments_.size() < oldest) moments_.pop_front();
    if (next_cycle_ >= end_cycle || lost_at_ == next_cycle_) break;
    add_moment();
  }
  std::vector<Key> keys;
  std::map<Key, u32> unknown;  // each with a cycle that has it
  for (u32 cycle = first_cycle; cycle < std::min(end_cycle, next_cycle_); ++cycle) {
    const std::vector<const carry::Moment*> window = moments_of_window(cycle);
    Key& key = keys.emplace_back(1, window[0]->state);
    for (const carry::Moment* moment : window) key.insert(key.end(), {moment->gates, moment->drives});
    if (!tables_.answers.contains(key)) unknown.emplace(key, cycle);
  }
  const std::vector<std::pair<Key, u32>> windows(unknown.begin(), unknown.end());
  std::vector<Answers> found(windows.size());
  parallel_for(windows.size(), resources_.threads,
               [&](size_t index) { found[index] = answer(windows[index].second, is_wanted); });
  for (size_t index = 0; index < windows.size(); ++index) tables_.answers[windows[index].first] = found[index];
  std::vector<Answers> all;
  for (const Key& key : keys) all.push_back(tables_.answers.at(key));
  hold(windows.size() * (300 + is_wanted.size()));
  return all;
}

std::vector<std::optional<carry::LaneLeak>> CarriedRun::find_leaks(u32 cycle, std::span<const u32> sights) {
  std::vector<std::optional<carry::LaneLeak>> leaks(sights.size());
  const size_t shares = std::min<size_t>(resources_.threads, sights.size());
  parallel_for(shares, resources_.threads, [&](size_t first) {
    carry::StateWindow window = window_at(cycle);
    for (size_t index = first; index < sights.size(); index += shares)
      leaks[index] = window.find_leak(unrolling_.sights()[sights[index]].bits, memory_);
  });
  return leaks;
}

}  // namespace vgpu
