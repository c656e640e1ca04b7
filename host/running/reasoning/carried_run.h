// Carries a design's state forward in normal form, and asks its sights in each cycle from there.
//
// Nothing here grows with the cycles. A cycle's gates come from a stepper, and its state from that of the cycle before.
// Steps, normal forms and windows are interned, so one that has been worked out before costs a look-up; the tables are
// emptied when they are full. The state is lost once it is too costly to normalise, and later cycles get no answers.
#pragma once

#include <deque>

#include "front_ends/probes/unrolling.h"
#include "methods/prove/carry/runs.h"
#include "methods/prove/carry/state_window.h"
#include "running/workers/resources.h"
#include "support/interned.h"

namespace vgpu {

// Each function throws Stopped.
class CarriedRun {
 public:
  using Answers = std::shared_ptr<const std::vector<carry::Answer>>;  // by sight

  CarriedRun(const Unrolling& unrolling, const Resources& resources);

  // After the horizon has moved. `enclosing` must stay.
  void adopt_sights(const std::vector<std::vector<u32>>& enclosing);

  // What happens from the unrolled cycles up to that one. Empty if the state is lost, or cannot be stepped so far.
  Timeline::LaterEvents foresee(u32 end_cycle);

  // For each of these cycles that the state reaches. A sight that is not wanted stays open.
  std::vector<Answers> ask(u32 first_cycle, u32 end_cycle, const std::vector<bool>& is_wanted);

  // For candidates in one of the cycles that were asked last.
  std::vector<std::optional<carry::LaneLeak>> find_leaks(u32 cycle, std::span<const u32> sights);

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

  std::shared_ptr<KnownStep> step_after(const KnownStep* before, u32 cycle);
  std::shared_ptr<const carry::CycleGates> gates_of(const Stepper::Step& step);
  std::shared_ptr<const carry::Advance> advance_to(const std::shared_ptr<const carry::CycleGates>& next);
  void add_moment();
  void lose(u32 cycle);
  std::vector<const carry::Moment*> moments_of_window(u32 cycle) const;
  carry::StateWindow window_at(u32 cycle) const;
  Answers answer(u32 cycle, const std::vector<bool>& is_wanted);
  void hold(size_t bytes);

  const Unrolling& unrolling_;
  const Resources& resources_;
  double memory_;  // for one thread
  u32 seen_cycles_;
  std::unique_ptr<Stepper> stepper_;
  std::optional<carry::Drives> drives_;
  carry::Runs runs_;
  carry::KnownParts known_parts_;
  const std::vector<std::vector<u32>>* enclosing_ = nullptr;
  std::vector<bool> was_wanted_;  // by sight, in all the answers that are kept

  std::deque<carry::Moment> moments_;  // the latest
  u32 next_cycle_ = 0;
  std::shared_ptr<KnownStep> last_step_;
  std::shared_ptr<const carry::DriveGates> last_drives_;  // before they were interned
  std::optional<std::pair<u32, Bit>> tangled_;            // the cycle and the kept bit since which the state is so
  std::optional<u32> lost_at_;
  std::optional<std::pair<u32, std::string>> loss_;
  u64 foresights_ = 0;

  struct Tables {
    std::unordered_map<std::string, std::shared_ptr<KnownStep>> steps;
    Interned<carry::CycleGates> gates;
    Interned<carry::DriveGates> drives;
    Interned<carry::NormalForm> states;
    std::map<Key, std::shared_ptr<const carry::Advance>> advances;
    std::map<Key, Answers> answers;
    size_t bytes = 0;
  };
  Tables tables_;
};

}  // namespace vgpu
