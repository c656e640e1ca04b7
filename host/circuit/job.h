// What a front end produces: a circuit, and the questions to answer about it.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "circuit/excuses.h"
#include "circuit/space.h"
#include "circuit/timetable.h"
#include "support/text.h"

namespace vgpu {

struct Input {
  std::string name;
  bool is_secret = false;
  Range range;
  bool is_public = false;
  bool is_representative = false;  // as in reveal.h; no report shows it

  bool is_mask() const { return !is_secret && !is_public; }
};

// Inputs that are the shares of one value, and range freely.
struct Sharing {
  std::string name;
  std::vector<InputId> shares;
};

struct Wire {
  std::string name;
  NodeId node;
  Range range;           // as declared, or else as proven
  std::string location;  // file:line
  bool is_net = false;
  bool has_declared_range = true;  // as a whole net has too; without one, only the verdict is asked
  bool is_unnamed = false;         // the output of a cell, whose name is made up
};

// What a probe on a design sees.
struct ProbingModel {
  bool bits = false;          // one bit, and not a whole net
  bool glitches = false;      // every register and input in that bit's combinational fan-in
  bool transitions = false;   // the cycle before too
  u32 cycles = 0;             // none: the inputs are held, and the design has settled
  bool is_pipelined = false;  // in place of that, every cycle brings a new operand
  bool is_relaxed = false;    // control that is steady in a cycle stops glitches

  bool is_extended() const { return glitches || transitions; }
};

// A line of a module. All its instances share it.
struct Place {
  std::string module;
  std::string source;  // file:line

  auto operator<=>(const Place&) const = default;  // NOLINT(modernize-use-nullptr): it misreads the default
};

// The logic that makes a probed bit.
struct Maker {
  u32 place = 0;                // among the job's
  u32 instance = 0;             // a number that only tells instances apart
  bool is_unused = false;       // it reaches no output and no register
  std::optional<size_t> alias;  // for an unnamed bit, a wire of the same instance that has its value
};

// Where a probe on a design is put. The wires that it reads are what it sees from there.
struct Placement {
  std::vector<size_t> subjects;   // wires that only lend their names and sources
  std::optional<u32> cycle;       // the latest that it sees
  bool repeats_previous = false;  // in another cycle, so that the two are reported as one
  std::vector<size_t> feeders;    // the nearest probes in its fan-in, also through registers
  bool is_left_open = false;      // the run ended before this cycle and the later ones were decided
  bool is_stand_in = false;       // it reads one constant, since no report needs what it really sees
  std::optional<Maker> maker;     // of a single probe, in the first of its repetitions
};

// One wire, or several that are read together.
struct Probe {
  std::string name;
  std::vector<size_t> wires;
  bool is_reported = true;  // else it only serves an expectation, or the probe that it repeats
  std::optional<Placement> placement;

  const std::vector<size_t>& subjects() const { return placement ? placement->subjects : wires; }
  bool is_left_open() const { return placement && placement->is_left_open; }
  bool is_stand_in() const { return placement && placement->is_stand_in; }
  bool repeats_previous() const { return placement && placement->repeats_previous; }
};

// A condition that must be false at every point.
struct Guard {
  // State files store these numbers.
  enum class Kind : u8 {
    assertion,
    wire_range,
    precondition,  // the input is invalid where it fails; `name` is the error message
  };

  Kind kind = Kind::assertion;
  std::string name;
  NodeId violated;  // 0 or 1
  std::string location;
  size_t wire = 0;   // for a wire's range
  size_t stage = 0;  // from 1, if a pipeline's stage brought it

  // The name of the check, for a precondition that is not proved.
  std::string open_precondition() const { return "not ruled out: " + name.substr(0, name.find('\n')); }
};

struct Expectation {
  // State files store these numbers.
  enum class Kind : u8 { k_at_most, uniform, independent };

  Kind kind = Kind::k_at_most;
  std::string name;
  size_t probe = 0;
  Fraction k;

  // Whether a wire on that range may have a value that so many of its masks give.
  bool allows(const BigInt& count, const BigInt& range, const BigInt& masks) const {
    const Fraction most = kind == Kind::uniform ? Fraction{1} : k;
    return kind == Kind::independent || count * range * most.denominator <= most.numerator * masks;
  }
};

// Bits of a design that have no value, and that no secret reaches.
struct Skipped {
  std::string name;
  std::string reason;
};

// A signal in each cycle, for waveforms.
struct Trace {
  struct Digit {
    NodeId node;
    u32 index;       // of the bit, in two's complement
    NodeId unknown;  // not 0 where it is x
  };

  std::string name;
  std::vector<std::vector<Digit>> cycles;  // lowest bit first
};

// How many checks of a proof or of a front end by a second route have passed, and how many were beyond their budget.
struct Audits {
  u64 passed = 0;
  u64 skipped = 0;

  void add(const Audits& other) {
    passed += other.passed;
    skipped += other.skipped;
  }
};

struct Job;

// A pipeline's stage as a job of its own: one secret, one mask, and the last wire as its output.
using Stage = std::shared_ptr<const Job>;

// A check on every set of up to `order` probes.
struct Notion {
  // State files store these numbers.
  enum class Kind : u8 { probing, ni, sni, pini };

  Kind kind = Kind::probing;
  size_t order = 1;
  // Its reported probes are all that an attacker can choose from. But for `probing`, it has sharings.
  std::shared_ptr<const Job> surface;

  // "2-SNI".
  std::string name() const;
};

// It counts the releases that have corrected false passes in the reading of designs. State files store it.
constexpr u32 current_reader_revision = 2;

struct Job {
  std::string name;
  std::vector<std::pair<std::string, BigInt>> params;
  Circuit circuit;
  std::vector<Input> inputs;
  std::vector<Wire> wires;
  std::vector<Probe> probes;
  std::vector<Guard> guards;
  std::vector<Expectation> expectations;
  std::vector<Stage> stages;  // stage i, from 0, has input i + 1 as its mask and wire i as its output
  std::vector<Notion> notions;
  std::vector<Sharing> sharings;             // their inputs count as secrets
  std::vector<std::vector<size_t>> outputs;  // for each output sharing, the probe of each share
  std::vector<size_t> share_wires;
  std::map<InputId, NodeId> substitutes;  // of the secrets that a `reveal` reads
  std::vector<Trace> traces;              // only if they are asked for; a state does not keep them
  Timetable timetable;                    // empty unless the job is only sampled
  ProbingModel model;
  bool has_design = false;
  bool asks_only_verdicts = false;
  bool joins_probes = false;  // so that what only masks decide can matter; a state does not keep it
  // If the run ended before the job was whole: the first cycle that has not been asked, or 0. Probes may be missing.
  std::optional<u32> cut_short_at;
  std::vector<Skipped> skipped;
  std::vector<std::string> warnings;     // on where the model may mislead
  std::vector<std::string> assumptions;  // cuts and what is revealed
  Excuses excuses;
  std::vector<Place> places;
  std::vector<std::string> files_read;  // which no report may replace; a state does not keep them
  Audits audits;                        // of the reading of its designs; a state does not keep them
  // In a stored job, which corrections to the reading of designs had been made when it was written.
  u32 reader_revision = current_reader_revision;

  // Whether it is decided without its figures.
  bool asks_only_verdict_of(const Probe& probe) const;

  // By probe: those of which figures are asked, or whose checks need them.
  std::vector<bool> probes_that_need_figures() const;

  // Why a leak of the probe would fail no check.
  std::optional<Excuse> excuse_for(const Probe& probe) const;
  std::optional<Excuse> excuse_for(const Probe& probe, std::optional<u32> cycle) const;

  // Whether a leak of its probe fails it.
  bool fails_on_leak(const Expectation& expectation) const;

  // Itself, or in a stage.
  bool holds_a_design() const;

  bool may_be_misread() const { return reader_revision < current_reader_revision && holds_a_design(); }

  // A reported probe that has the name of an earlier one gets "$2" after it. Returns a note on the first few.
  std::vector<std::string> name_probes_apart();

  // Adds the wire and the check of its declared range.
  size_t add_wire(Wire wire);

  Probe make_probe(const std::vector<size_t>& members, bool is_reported, std::optional<Placement> placement = {}) const;
  std::vector<NodeId> nodes_of(const Probe& probe) const;
  std::vector<NodeId> nodes_of(const std::vector<size_t>& chosen_probes) const;
  std::vector<NodeId> wire_nodes() const;
  BigInt range_of(const Probe& probe) const;
  Space space_of(const std::vector<InputId>& reached) const;
  Space whole_space() const;

  // A space holds public inputs among its masks. A probe is then read together with them, since it is independent at
  // each of their values exactly if the two are so jointly.
  Axes publics_of(const Space& space) const;

  // Every input at its lowest value.
  Point origin() const;
};

// The nodes of the timetable and of the traces.
template <class Visit>
void for_each_shown_node(Job& job, const Visit& visit) {
  for_each_node(job.timetable, visit);
  for (Trace& trace : job.traces) {
    for (std::vector<Trace::Digit>& digits : trace.cycles) {
      for (Trace::Digit& digit : digits) {
        visit(digit.node);
        visit(digit.unknown);
      }
    }
  }
}

}  // namespace vgpu
