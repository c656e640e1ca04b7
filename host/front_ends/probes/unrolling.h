// Hands out the cycles of a gadget's designs in order, so that no job has to hold every probe in every cycle.
//
// The designs are unrolled up to a horizon, and the probes are selected as if the run ended there. A later horizon may
// add probes, and may widen a glitch's fan-in, where a select that had been constant changes. Probes that see the same
// bits are one sight, and share their verdicts. In the end a job is made of only the views that a report needs.
// The horizon may lie beyond the cycles that are unrolled, if a stepper has foreseen what happens up to there.
#pragma once

#include "circuit/sharings.h"
#include "front_ends/netlist/stepper.h"
#include "front_ends/probes/gadget.h"

namespace vgpu {

struct Elaboration;
class WireIndex;

// The bits that one or more probes see in each cycle.
struct Sight {
  u32 design = 0;
  Bits bits;

  bool operator<(const Sight& other) const { return std::tie(design, bits) < std::tie(other.design, other.bits); }
};

// One sight in one cycle.
struct Glimpse {
  u32 sight = 0;
  u32 cycle = 0;
  bool is_left_open = false;  // these two as in Placement
  bool is_stand_in = false;
  bool is_early = false;  // of a cycle's two states
};

// Every function may throw Stopped, and leaves the unrolling usable.
class Unrolling {
 public:
  // Whether the selection asks only for verdicts on single probes, which see the same bits in every cycle.
  static bool suits(const Selection& selection);

  // The elaboration has run.
  explicit Unrolling(std::unique_ptr<Elaboration> elaboration);
  ~Unrolling();

  // Its shares are free, and its circuit grows.
  const Job& job() const;
  const LinkedShares& links() const { return links_; }

  // Whether a leak of the sight that starts in that cycle fails a check.
  bool fails_on_leak(u32 sight, u32 cycle) const;

  // The gadget's own checks, and wires that stand for its designs and for all that drives them. Two unrollings with the
  // same outline ask the same questions.
  Job outline() const;

  // Moves the horizon to that cycle or beyond. Returns whether the earlier cycles' glitches still go the same ways.
  // With the events between the unrolled cycles and that one, it unrolls nothing, unless probes need those cycles.
  bool reach(u32 cycles, const Timeline::LaterEvents& later = {});
  u32 horizon() const { return horizon_; }
  u32 unrolled() const { return unrolled_; }

  // Of the one design. The stepper is null if there are several.
  const Timeline& timeline() const;
  std::unique_ptr<Stepper> stepper() const;
  bool wants_traces() const;

  // For messages.
  std::string name_of(Bit bit) const;

  // A horizon whose unrolling takes a moment.
  u32 first_horizon() const;

  const std::vector<Sight>& sights() const { return sights_; }
  size_t designs() const;
  Signals signals_in(u32 design, When when) const;
  bool has_early_state(u32 cycle) const { return timeline().has_early_state(cycle); }

  // The bits at which more than their signals can show in this cycle.
  Bits fed_bits(u32 design, u32 cycle);

  // One probe for each glimpse, and their wires, on nodes of job().
  Job views_of(std::span<const Glimpse> glimpses);

  // The same as a job of its own, with linked shares.
  Job job_asking(std::span<const Glimpse> glimpses);

  // A job with a timetable of all cycles, in which a design's probes are stand-ins. After this nothing else may be
  // called.
  Job job_to_sample();

  // The job that is reported, in which each probe has the glimpses of its sight. `probes` gets the index of the glimpse
  // that each of its probes shows, if there is one. After this nothing else may be called.
  Job finish(std::span<const Glimpse> glimpses, std::optional<u32> cut_short_at,
             std::vector<std::optional<size_t>>& probes);

 private:
  using SignalNumbers = std::map<std::pair<u32, Bit>, u32>;  // by design and bit

  const std::vector<NodeId>& first_shares() const;
  Timetable make_timetable();
  void add_row(When when, const SignalNumbers& signals, Timetable& table);
  bool selects_foreseen(u32 cycles);
  void select_sights(u32 cycles);
  void add_wire(size_t wire, std::map<Sight, u32>& numbers);

  std::unique_ptr<Elaboration> gadget_;
  LinkedShares links_;
  Job before_selection_;  // without its circuit
  std::unique_ptr<WireIndex> wires_;
  std::vector<std::vector<size_t>> tuples_;
  std::vector<Sight> sights_;
  std::vector<std::vector<size_t>> wires_of_;  // by sight
  std::unordered_map<size_t, u32> sight_of_;   // by wire
  u32 horizon_ = 0;
  u32 unrolled_ = 0;
};

}  // namespace vgpu
