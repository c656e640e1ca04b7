#include "running/reasoning/carried_run.h"

#include <algorithm>
#include <utility>

#include "methods/prove/deduction/job_graphs.h"
#include "methods/tally/costs.h"
#include "support/log.h"
#include "support/parallel.h"

namespace vgpu {

using carry::Answer;

CarriedRun::CarriedRun(const Unrolling& unrolling, const PlanOptions& options, Resources& resources, const Ranks& ranks)
    : unrolling_(unrolling),
      resources_(resources),
      memory_(0.25 * static_cast<double>(usable_memory()) / resources.threads),
      seen_cycles_(unrolling.job().model.transitions ? 2 : 1),
      stepper_(unrolling.stepper()),
      drives_(unrolling.job(), unrolling.links(), unrolling.timeline().ports()),
      runs_(unrolling.job(), unrolling.links(), unrolling.timeline().ports()),
      windows_({}, options, resources, ranks),
      effort_(options.effort != 0 ? options.effort : cost::enumerated_part) {
  if (!stepper_) lost_at_ = 0;
}

void CarriedRun::adopt_sights(const std::vector<std::vector<u32>>& enclosing) {
  enclosing_ = &enclosing;
  sights_.reset();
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
  const carry::Moment& last = past_.back().moment;
  Key key{last.state, last.gates, last.drives, next};
  if (const auto found = tables_.advances.find(key); found != tables_.advances.end()) return found->second;
  try {
    const auto gates = static_cast<double>(last.gates->next_logic.size() + last.drives->logic.size());
    Meter meter(std::min(cost::carried_cycle + cost::carried_gate * gates, 8 * memory_), memory_);
    carry::Advance advance = carry::advance(last, next->forms, meter);
    hold(advance.bytes());
    const auto known = tables_.states.find(*advance.state);
    advance.state = known ? known : tables_.states.insert(advance.state);
    return tables_.advances[std::move(key)] = std::make_shared<const carry::Advance>(std::move(advance));
  } catch (const Exhausted&) {
    return nullptr;
  }
}

void CarriedRun::lose(u32 cycle, const char* cause) {
  lost_at_ = cycle;
  log_debug(fmt::format("the state is carried up to cycle {}, where {}", cycle, cause));
  if (past_.empty() || !past_.back().tangled) return;
  const auto [since, bit] = *past_.back().tangled;
  loss_.emplace(
      since,
      fmt::format("from cycle {} on, {} is neither uniform nor a share of a uniform sharing, so the state has no "
                  "normal form and later cycles are harder to decide",
                  since, unrolling_.name_of(bit)));
}

void CarriedRun::add_moment() {
  const u32 cycle = next_cycle_;
  const carry::Drives::Cycle driven = drives_.in_cycle(cycle, gates_within(memory_));
  std::shared_ptr<KnownStep> step = driven.gates ? step_after(last_step_.get(), cycle) : nullptr;
  const auto advance = step && cycle != 0 ? advance_to(step->gates) : nullptr;
  if (!driven.gates) return lose(cycle, "a drive reads a mask whose range is no power of two, or has too many gates");
  if (!step) return lose(cycle, "data decides about an x or a clock, or the gates are too many");
  if (cycle != 0 && !advance) return lose(cycle, "its normal form costs too much");
  carry::Moment moment{advance ? advance->state : std::make_shared<const carry::NormalForm>(), step->gates};
  if (advance) moment.state_lanes = carry::lanes_after(past_.back().moment, step->gates->forms, *advance);
  keep(std::move(moment), driven, std::move(step));
}

// The moment has its state, and gets its drives here.
void CarriedRun::keep(carry::Moment moment, const carry::Drives::Cycle& driven, std::shared_ptr<KnownStep> step) {
  const PastCycle* last = past_.empty() ? nullptr : &past_.back();
  moment.drives =
      last != nullptr && driven.gates == last_drives_ ? last->moment.drives : tables_.drives.find(*driven.gates);
  if (!moment.drives) {
    hold(driven.gates->bytes());
    moment.drives = tables_.drives.insert(driven.gates);
  }
  moment.drive_lanes = runs_.lanes_of(driven);
  auto tangled = last != nullptr ? last->tangled : std::nullopt;
  const bool is_the_last = last != nullptr && moment.state == last->moment.state;
  if (tangled && is_the_last) tangled->first = next_cycle_;
  if (!is_the_last) {
    const std::optional<u32> form = moment.state->first_tangled_form();
    // A state that comes again has not begun to grow, whatever products its gadgets keep in their registers.
    if (!form || tables_.first_cycles.try_emplace(moment.state, next_cycle_).first->second < next_cycle_)
      tangled.reset();
    if (form && !tangled) tangled.emplace(next_cycle_, stepper_->kept()[step->gates->forms[*form][0]]);
  }
  past_.push_back({std::move(moment), std::exchange(last_step_, std::move(step)), tangled});
  last_drives_ = driven.gates;
  ++next_cycle_;
}

u64 CarriedRun::digest_of(const carry::CycleGates& gates) const {
  u64 sum = runs_.digest();
  for (const std::vector<u32>& form : gates.forms) {
    for (const u32 kept : form) sum = scrambled(sum + gates.kept[kept]);
    sum = scrambled(sum + 1);
  }
  return sum;
}

std::shared_ptr<const carry::SavedState> CarriedRun::saved_for(u32 cycle) const {
  const u32 latest = std::min(cycle - std::min(cycle, seen_cycles_), std::max(next_cycle_, 1U) - 1);
  if (latest == 0 || latest + past_.size() < next_cycle_) return nullptr;
  const auto& [moment, before, tangled] = past(latest);
  return std::make_shared<const carry::SavedState>(carry::SavedState{
      latest, before->step.control, digest_of(*moment.gates), moment.state, moment.state_lanes, tangled});
}

void CarriedRun::resume(const carry::SavedState& saved) {
  if (lost_at_ || saved.control.size() != stepper_->letters_of_control()) return;
  auto before = std::make_shared<KnownStep>(KnownStep{{.control = saved.control}});
  const carry::Drives::Cycle driven = drives_.in_cycle(saved.cycle, gates_within(memory_));
  const std::shared_ptr<KnownStep> step = driven.gates ? step_after(before.get(), saved.cycle) : nullptr;
  if (!step || digest_of(*step->gates) != saved.digest || step->gates->forms.size() != saved.state->forms.size())
    return;
  next_cycle_ = saved.cycle;
  last_step_ = std::move(before);
  keep({saved.state, step->gates, nullptr, saved.lanes}, driven, step);
  if (saved.tangled && std::ranges::count(stepper_->kept(), saved.tangled->second) != 0)
    past_.back().tangled = saved.tangled;
  log_debug(fmt::format("the carried state of cycle {} is taken from the checkpoint", saved.cycle));
}

std::vector<carry::Moment> CarriedRun::moments_of_window(u32 cycle) const {
  std::vector<carry::Moment> moments;
  for (u32 when = cycle - std::min(cycle, seen_cycles_); when <= cycle; ++when) moments.push_back(past(when).moment);
  return moments;
}

CarriedRun::Key CarriedRun::key_of_window(u32 cycle) const {
  Key key;
  for (u32 when = cycle - std::min(cycle, seen_cycles_); when <= cycle; ++when) {
    const carry::Moment& moment = past(when).moment;
    if (key.empty()) key.push_back(moment.state);
    key.insert(key.end(), {moment.gates, moment.drives});
  }
  return key;
}

void CarriedRun::want(const std::vector<bool>& is_wanted) {
  if (sights_ && sights_->is_wanted == is_wanted) return;
  if (sights_ && !std::ranges::equal(is_wanted, sights_->is_wanted, std::less_equal())) tables_.answers.clear();
  carry::Sights sights{{}, *enclosing_, is_wanted};
  for (const Sight& sight : unrolling_.sights()) sights.signals.push_back(sight.bits);
  sights_ = std::make_shared<const carry::Sights>(std::move(sights));
}

// Each window comes with a cycle that has it.
void CarriedRun::answer(const std::map<Key, u32>& windows) {
  if (windows.empty()) return;
  std::vector<Attempt> attempts;
  for (const auto& [key, cycle] : windows) {
    attempts.push_back({.kind = Attempt::Kind::window,
                        .index = cycle,
                        .budget = effort_,
                        .window = std::make_shared<const carry::Window>(
                            carry::Window{moments_of_window(cycle), seen_cycles_, sights_})});
  }
  windows_.state().findings.clear();
  if (!windows_.work(attempts, 2)) throw Stopped();
  for (auto attempt = attempts.begin(); const auto& [key, cycle] : windows) {
    const Finding* finding = windows_.state().finding(attempt++->id());
    if (finding == nullptr) throw Stopped();  // on another rank
    std::vector<Answer> answers;
    for (const char answer : finding->remark) answers.push_back(static_cast<Answer>(answer));
    tables_.answers[key] = std::make_shared<const std::vector<Answer>>(std::move(answers));
  }
}

std::vector<CarriedRun::Answers> CarriedRun::ask(u32 first_cycle, u32 end_cycle, const std::vector<bool>& is_wanted) {
  if (lost_at_ && *lost_at_ <= first_cycle) return {};
  want(is_wanted);
  const u32 oldest = first_cycle - std::min(first_cycle, seen_cycles_);
  if (oldest + past_.size() < next_cycle_) {
    past_.clear();
    last_step_.reset();
    next_cycle_ = 0;
  }
  while (true) {
    while (past_.size() > 1 && next_cycle_ - past_.size() < oldest) past_.pop_front();
    if (next_cycle_ >= end_cycle || lost_at_ == next_cycle_) break;
    add_moment();
  }
  std::vector<Key> keys;
  std::map<Key, u32> unknown;  // each with a cycle that has it
  for (u32 cycle = first_cycle; cycle < std::min(end_cycle, next_cycle_); ++cycle) {
    const Key& key = keys.emplace_back(key_of_window(cycle));
    if (!tables_.answers.contains(key)) unknown.emplace(key, cycle);
  }
  answer(unknown);
  std::vector<Answers> all;
  for (const Key& key : keys) all.push_back(tables_.answers.at(key));
  hold(unknown.size() * (300 + is_wanted.size()));
  return all;
}

std::vector<std::optional<carry::LaneLeak>> CarriedRun::find_leaks(u32 cycle, std::span<const u32> sights) {
  std::vector<std::optional<carry::LaneLeak>> leaks(sights.size());
  const size_t shares = std::min<size_t>(resources_.threads, sights.size());
  parallel_for(shares, resources_.threads, [&](size_t first) {
    carry::StateWindow window(moments_of_window(cycle), seen_cycles_);
    for (size_t index = first; index < sights.size(); index += shares)
      leaks[index] = window.find_leak(unrolling_.sights()[sights[index]].bits, memory_);
  });
  return leaks;
}

}  // namespace vgpu
