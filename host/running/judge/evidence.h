// Finds the points behind a tally's witnesses, and replays each on the circuit as written before it is believed.
#pragma once

#include <functional>
#include <map>
#include <optional>

#include "running/state/state.h"

namespace vgpu {

using OutputRef = std::pair<size_t, size_t>;  // a unit, and an output of it

// In the terms of a unit's own space.
struct Evidence {
  std::vector<BigInt> mask_tuples;  // at the witness, or a guard's first violation

  struct Leak {
    u64 key = 0;
    std::array<BigInt, 2> counts;  // at secret 0 and at the first that differs
    size_t side = 0;               // whose count is not zero
    std::vector<BigInt> mask_tuples;
    bool is_in_no_single_bit = false;  // only examined for nets
  };
  std::optional<Leak> leak;
};

// Recounts the witnesses' secrets where that is cheap, and throws MachineError if that disagrees with the tally.
std::map<OutputRef, Evidence> gather_evidence(const Plan& plan, const State& state, unsigned threads);

// The cheaper of the unit's methods for single secrets; enumeration if it is cheap enough, as a second opinion.
const Method& inspecting_method(const Unit& unit, const Progress& progress);

// Claims about the job's circuit, checked together so that wires that share a point share its evaluation.
class Replay {
 public:
  // `on_mismatch` runs if the nodes do not have these values at the point.
  void add(const Point& point, std::vector<NodeId> nodes, std::vector<BigInt> values,
           std::function<void()> on_mismatch);
  void run(const Circuit& circuit) const;

 private:
  struct Entry {
    std::vector<NodeId> nodes;
    std::vector<BigInt> values;
    std::function<void()> on_mismatch;
  };
  std::map<Point, std::vector<Entry>> entries_;
};

// The job's inputs at a guard's first violation.
Point failing_point(const Plan& plan, const Route& route, u64 secret, const Evidence& evidence);

}  // namespace vgpu
