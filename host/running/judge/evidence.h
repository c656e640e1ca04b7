// Finds the points behind a tally's witnesses, in the terms of its unit's own space.
#pragma once

#include <functional>
#include <map>
#include <mutex>
#include <optional>

#include "running/state/subject_tallies.h"

namespace vgpu {

struct Evidence {
  // Some masks that give a key.
  struct Cell {
    u64 secret = no_secret;
    u64 key = 0;
    std::vector<BigInt> mask_tuples;
  };

  struct Leak {
    u64 differing = no_secret;
    std::array<BigInt, 2> counts;      // at secret 0 and at that one
    Cell cell;                         // on a side whose count is not zero
    bool is_in_no_single_bit = false;  // only examined for nets
  };

  std::optional<Cell> peak;  // the witness of the largest count, or a guard's first violation
  std::optional<Leak> leak;
};

// Evidence is gathered as units finish, so that a run that is stopped has little of it left to find. Witnesses' secrets
// are counted again where that is cheap, and a disagreement with the tally is a MachineError.
class EvidenceFile {
 public:
  explicit EvidenceFile(const Plan& plan);

  // Notes what the state claims of a unit, and returns the work of finding what is missing for that.
  std::function<void()> inquiry(size_t unit, const State& state);

  // For all units. What a stop leaves undone stays missing.
  void complete(const State& state, unsigned threads);

  // Only as far as it fits the tallies.
  Evidence find(const Route& route, const SubjectTallies& tallies) const;

 private:
  class Inquiry;

  const Plan& plan_;
  std::map<std::string, std::pair<const KeyCodec*, u64>> nets_;  // by subject: the codec and the bits
  mutable std::mutex mutex_;
  std::map<std::string, Evidence> found_;  // by subject
};

// The cheaper of the unit's methods for single secrets; enumeration if it is cheap enough, as a second opinion.
const Method& inspecting_method(const Unit& unit, const SubjectTallies& tallies);

// The job's inputs at a guard's violation.
Point failing_point(const Plan& plan, const Route& route, const Evidence::Cell& violation);

}  // namespace vgpu
