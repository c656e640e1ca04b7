// Runs a request, and gives its witnesses, histograms and reports. Nothing here prints or handles signals, and several
// threads may each make a call at once. See docs/library.md.
#pragma once

#include <array>
#include <cstdint>

#include "verify_gpu/request.h"

namespace verify_gpu {

// A mistake at a known place in a gadget. Lines and columns count from 1.
class VERIFY_GPU_API SourceError : public InputError {
 public:
  using InputError::InputError;

  std::string file;
  unsigned line = 0;
  unsigned column = 0;
};

// Exit code 3 with nothing to report: the call was stopped before the gadget was read, or a histogram is out of reach.
class VERIFY_GPU_API Unfinished : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Exit code 1 with nothing to report: the wire of a histogram leaves its range.
class VERIFY_GPU_API CheckFailed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The fields below are those of docs/reports.md. Integers are decimal text, and a value has one for each wire of its
// probe.

struct Witness {
  Params secret;
  Params given;
  std::vector<std::string> value;
  std::vector<Params> masks;
};

struct LeakWitness {
  std::array<Params, 2> secrets;
  Params given;
  std::vector<std::string> value;
  std::array<std::string, 2> counts;
  std::array<std::string, 2> odds;
  std::vector<std::string> signals;  // that have the value, if those are not all that the probe sees
};

// What a sample shows of a probe that is undecided.
struct Evidence {
  std::uint64_t traces = 0;
  double minus_log10_p = 0;
  bool suspect = false;
};

struct Probe : Wire {
  std::string status;
  std::string reason;
  std::string source;
  std::optional<Witness> witness;
  std::optional<LeakWitness> leak_witness;
  std::optional<Evidence> evidence;
};

struct Check {
  std::string name;
  std::optional<bool> holds;
  std::string detail;
  std::optional<Params> counterexample;
  std::vector<std::string> probes;
  std::vector<LeakWitness> leak_witnesses;
};

class VERIFY_GPU_API Result {
 public:
  struct Findings;
  explicit Result(std::shared_ptr<const Findings> findings);

  std::optional<bool> passed() const;  // empty if nothing failed but something is not settled
  int exit_code() const;
  std::vector<Probe> wires() const;
  std::vector<Check> checks() const;
  std::vector<std::string> notes() const;  // warnings among them

  std::string text(bool verbose = false) const;
  std::string json() const;
  std::string html() const;
  std::string junit() const;

 private:
  std::shared_ptr<const Findings> findings_;
};

// Integers, in one of two forms.
struct Column {
  std::vector<std::int64_t> numbers;
  std::vector<std::string> wide;  // instead, if any does not fit
};

// The values that occur, in ascending order.
struct Histogram {
  std::vector<std::string> wires;
  std::vector<Column> values;  // by wire
  Column counts;
};

// These throw InputError, MachineError or one of the above.

VERIFY_GPU_API Result run(const Request& request);

// Only samples, so every probe is undecided. Of the expectations it takes `expect_independent` alone.
VERIFY_GPU_API Result simulate(const Request& request);

// Of the request's one probe, at a value for each secret and public input. Checks, models and files do not apply.
VERIFY_GPU_API Histogram histogram(const Request& request, const Params& secrets);

// Joins the checkpoints of shards. Only `threads`, `memory`, `plots`, `cancel` and the files but `vcd` apply.
VERIFY_GPU_API Result merge(const std::vector<std::string>& states, const Request& request = {});

}  // namespace verify_gpu
