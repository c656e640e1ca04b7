// Runs a design one cycle at a time with only its control known, so that nothing of earlier cycles is kept.
//
// Each cycle gets a circuit of its own. A register or a port that holds a constant is that constant, and any other is
// an input that may have any value. So a bit that is constant here is constant in the timeline too, and every other bit
// has the timeline's value when the inputs have theirs. A cycle follows from the constants of the cycle before and from
// those of its drives, and two cycles that agree on both need one step.
#pragma once

#include "front_ends/netlist/timeline.h"

namespace vgpu {

class Stepper {
 public:
  // What an input of a step's circuit stands for, lowest bit first.
  struct Source {
    bool is_stored = false;
    std::vector<u32> bits;  // positions in kept(), or else the bits of a port
  };

  struct Step {
    std::string
        kinds;  // a letter for each bit, which tells constants, data, x and clocks apart; then those of an early state
    std::string control;  // the letters that the next cycle reads
    std::vector<Source> sources;
  };

  Stepper(const Timeline& timeline, const Netlist& netlist, const NetIndex& names);

  // The bits that registers keep for the next cycle.
  const Bits& kept() const { return kept_; }

  size_t letters_of_control() const { return remembered_.size(); }

  // Equal for two cycles whose drives have the same constants.
  std::string constants_of_drives(size_t cycle) const;

  // `control` is that of the step before. Nothing if only the timeline can tell what happens, as when data decides
  // whether a register holds an x. Throws Stopped.
  std::optional<Step> run(size_t cycle, const std::string& control);

  // These three are of the last step.
  const Circuit& circuit() const { return circuit_; }
  const Signals& signals() const { return runner_.bits().signals(); }
  const Signals& early() const { return runner_.early(); }

  // Adds what happens in a step that comes after the timeline's horizon.
  void add_events(const Step& step, Timeline::LaterEvents& events) const;

  // Whether a step has met a race of which the timeline has no warning.
  bool has_new_race() const { return !runner_.race().empty() && timeline_.race().empty(); }

 private:
  Signals signals_before(const std::string& control, Step& step);
  CycleRunner::Inputs inputs_in(size_t cycle, Step& step);
  NodeId add_source(Source source, Step& step);

  const Timeline& timeline_;
  Circuit circuit_;
  CycleRunner runner_;
  Bits kept_;
  std::vector<u32> ends_;  // of each register's bits among those
  Bits remembered_;        // those, and then the bits whose past the check of clocks reads
};

}  // namespace vgpu
