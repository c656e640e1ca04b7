// What a front end produces: a circuit, and the questions to answer about it.
#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "circuit/space.h"
#include "support/text.h"

namespace vgpu {

struct Input {
  std::string name;
  bool is_secret = false;
  Range range;
};

struct Wire {
  std::string name;
  NodeId node = 0;
  Range range;           // as declared
  std::string location;  // file:line
  bool is_net = false;
};

// One wire, or several that are read together.
struct Probe {
  std::string name;
  std::vector<size_t> wires;
  bool is_reported = true;  // else it only serves an expectation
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
  NodeId violated = 0;  // 0 or 1
  std::string location;
  size_t wire = 0;   // for a wire's range
  size_t stage = 0;  // from 1, if a pipeline's stage brought it
};

struct Expectation {
  // State files store these numbers.
  enum class Kind : u8 { k_at_most, uniform, independent };

  Kind kind = Kind::k_at_most;
  std::string name;
  size_t probe = 0;
  Fraction k;
};

// Bits of a design that have no value, and that no secret reaches.
struct Skipped {
  std::string name;
  std::string reason;
};

struct Job;

// A pipeline's stage as a job of its own: one secret, one mask, and the last wire as its output.
using Stage = std::shared_ptr<const Job>;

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
  bool has_design = false;
  bool asks_only_verdicts = false;
  std::vector<Skipped> skipped;
  std::vector<std::string> warnings;  // on where the model may mislead
  // Read from a state of release 1.0, which dropped some nets of a design and misread some parameters.
  bool predates_coverage = false;

  // By probe: all, or with verdicts alone those whose checks need them.
  std::vector<bool> probes_that_need_figures() const;

  // Itself, or in a stage.
  bool holds_a_design() const;

  // Adds the wire and the check of its declared range.
  size_t add_wire(Wire wire);

  Probe make_probe(const std::vector<size_t>& members, bool is_reported) const;
  std::vector<NodeId> nodes_of(const Probe& probe) const;
  BigInt range_of(const Probe& probe) const;
  Space space_of(const std::vector<InputId>& reached) const;
  Space whole_space() const;

  // Every input at its lowest value.
  Point origin() const;
};

}  // namespace vgpu
