// Carries a design's state forward in normal form, and asks its sights in each cycle from there.
//
// Nothing here grows with the cycles. A cycle's gates come from a stepper, and its state from that of the cycle before.
// Steps, normal forms and windows are interned, so one that has been worked out before costs a look-up; the tables are
// emptied when they are full. A new window is an attempt, for any thread or rank.
// The state is lost once it is too costly to normalise, and later cycles get no answers.
#pragma once

#include <deque>

#include "front_ends/probes/unrolling.h"
#include "methods/prove/carry/saved_state.h"
#include "methods/prove/carry/windows.h"
#include "running/reasoning/side_job.h"
#include "support/interned.h"

namespace vgpu {

// Each function throws Stopped.
class CarriedRun {
 public:
  using Answers = std::shared_ptr<const std::vector<carry::Answer>>;  // by sight

  CarriedRun(const Unrolling& unrolling, const PlanOptions& options, Resources& resources, const Ranks& ranks);

  // After the horizon has moved. `enclosing` must stay.
  void adopt_sights(const std::vector<std::vector<u32>>& enclosing);

  // What happens from the unrolled cycles up to that one. Empty if the state is lost, or cannot be stepped so far.
  Timeline::LaterEvents foresee(u32 end_cycle);

  // For each of these cycles that the state reaches. A sight that is not wanted stays open.
  std::vector<Answers> ask(u32 first_cycle, u32 end_cycle, const std::vector<bool>& is_wanted);

  // For candidates in one of the cycles that were asked last.
  std::vector<std::optional<carry::LaneLeak>> find_leaks(u32 cycle, std::span<const u32> sights);

  // The latest state from which that cycle can be asked, or null; and the way back to one, before anything is asked.
  std::shared_ptr<const carry::SavedState> saved_for(u32 cycle) const;
  void resume(const carry::SavedState& saved);

  const carry::Runs& runs() const { return runs_; }

  // If the state is lost: from which cycle on it had no normal form, and a sentence that says so.
  const std::optional<std::pair<u32, std::string>>& loss() const { return loss_; }

 private:
  using Key = std::vector<std::shared_ptr<const void>>;

  struct KnownStep {
    Stepper::Step step;
    std::shared_ptr<const carry::CycleGates> gates;
    u64 foreseen_in = 0;
  };

  struct PastCycle {
    carry::Moment moment;
    std::shared_ptr<const KnownStep> step_before;
    std::optional<std::pair<u32, Bit>>
        tangled;  // the cycle and the kept bit since which the state has products, and is new
  };

  std::shared_ptr<KnownStep> step_after(const KnownStep* before, u32 cycle);
  std::shared_ptr<const carry::CycleGates> gates_of(const Stepper::Step& step);
  std::shared_ptr<const carry::Advance> advance_to(const std::shared_ptr<const carry::CycleGates>& next);
  void add_moment();
  void keep(carry::Moment moment, const carry::Drives::Cycle& driven, std::shared_ptr<KnownStep> step);
  u64 digest_of(const carry::CycleGates& gates) const;
  const PastCycle& past(u32 cycle) const { return past_[past_.size() - (next_cycle_ - cycle)]; }
  void lose(u32 cycle, const char* cause);
  std::vector<carry::Moment> moments_of_window(u32 cycle) const;
  Key key_of_window(u32 cycle) const;
  void want(const std::vector<bool>& is_wanted);
  void answer(const std::map<Key, u32>& windows);
  void hold(size_t bytes);

  const Unrolling& unrolling_;
  const Resources& resources_;
  double memory_;  // for one thread
  u32 seen_cycles_;
  std::unique_ptr<Stepper> stepper_;
  carry::Drives drives_;
  carry::Runs runs_;
  SideJob windows_;
  u64 effort_;  // for a part of a window
  const std::vector<std::vector<u32>>* enclosing_ = nullptr;
  std::shared_ptr<const carry::Sights> sights_;  // All the answers that are kept have those that it wants.

  std::deque<PastCycle> past_;  // the latest
  u32 next_cycle_ = 0;
  std::shared_ptr<KnownStep> last_step_;
  std::shared_ptr<const carry::DriveGates> last_drives_;  // before they were interned
  std::optional<u32> lost_at_;
  std::optional<std::pair<u32, std::string>> loss_;
  u64 foresights_ = 0;

  struct Tables {
    std::unordered_map<std::string, std::shared_ptr<KnownStep>> steps;
    Interned<carry::CycleGates> gates;
    Interned<carry::DriveGates> drives;
    Interned<carry::NormalForm> states;
    std::map<Key, std::shared_ptr<const carry::Advance>> advances;
    std::map<std::shared_ptr<const carry::NormalForm>, u32> first_cycles;  // of the states with products
    std::map<Key, Answers> answers;
    size_t bytes = 0;
  };
  Tables tables_;
};

}  // namespace vgpu
