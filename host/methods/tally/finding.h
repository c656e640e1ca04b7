// The answer to a question that is settled whole, where a tally grows secret by secret.
#pragma once

#include <array>
#include <map>
#include <string>
#include <vector>

#include "circuit/job.h"

namespace vgpu {

// Values of some inputs. The others have their lowest.
using Setting = std::map<InputId, BigInt>;

Setting setting_of(const Job& job, const Point& point);
Point point_of(const Job& job, const Setting& setting);

// Two settings of the inputs that are no masks, under which some nodes take a value with different odds.
struct Contrast {
  std::array<Setting, 2> inputs;  // that of `shown` also has masks that give the value
  std::vector<BigInt> value;
  std::array<BigInt, 2> counts;  // among the tuples of the masks that the nodes reach as written

  size_t shown() const { return counts[0] != 0 ? 0 : 1; }
  bool operator==(const Contrast&) const = default;
};

// The keys of findings. Probes on the same nodes share the first one's.
std::string question_of_probe(size_t index);
std::string question_of_guard(size_t index);
std::optional<size_t> probe_of_question(const std::string& key);
std::vector<size_t> first_equal_probes(const Job& job);

// How the gates that rewriting leaves of a question are divided, where they take long to enumerate.
struct GateParts {
  std::string fingerprint;  // of the gates
  u64 count = 0;
};

struct Sample;

struct Finding {
  // State files store these numbers.
  enum class Outcome : u8 { open, clear, witnessed };

  static std::string method_on(const std::string& method, const std::string& backend);

  Outcome outcome = Outcome::open;
  u64 budget = 0;      // of the attempt that made the finding
  std::string method;  // that settled the question, and then the back end unless that is the CPU
  std::string remark;  // why the question is open, or how the witness was checked
  // A leak has one contrast, and a set of probes has one for each input that the set must not depend on. The contrast
  // of a failed check holds the failing point.
  std::vector<Contrast> contrasts;
  std::vector<size_t> probes;      // the set that breaks a notion, or the probe whose leak this one inherits
  BigInt sets;                     // of probes, that were shown to keep a notion
  GateParts parts;                 // of a division
  u64 leaking_part = 0;            // of divided gates, in which the witness lies
  Audits audits;                   // a state keeps only their sum
  std::shared_ptr<Sample> sample;  // some traces, which a state adds to its own

  bool is_open() const { return outcome == Outcome::open; }
  bool is_clear() const { return outcome == Outcome::clear; }
  bool is_witnessed() const { return outcome == Outcome::witnessed; }

  std::pair<std::string, std::string> method_and_backend() const;

  // Keeps the finding that says more. Throws MachineError if the two contradict each other.
  void merge(Finding&& other);
};

}  // namespace vgpu
