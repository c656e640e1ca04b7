// The findings of a run, in the user's terms. Every report format is written from this alone.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "methods/tally/finding.h"

namespace vgpu {

// Inputs by name, in the order of declaration.
using Assignment = std::vector<std::pair<std::string, BigInt>>;

// One number for each wire of a probe.
using Values = std::vector<BigInt>;

struct Witness {
  Assignment secret;
  Values value;
  std::vector<Assignment> masks;
  Assignment known;  // the public inputs
};

struct LeakWitness {
  std::array<Assignment, 2> secrets;
  Values value;
  std::array<BigInt, 2> counts;
  Assignment known;                  // the inputs that are no masks, and the same for both
  bool is_in_no_single_bit = false;  // of a net, for these two secrets
  Contrast contrast;                 // the same by the ids of the inputs, with a point that gives the value
  std::string recounted_by;          // the second route, if a deduction has found it
  BigInt masks;                      // the tuples among which the counts are taken
  // The signals that have the value, if those are only some of the probe's. Both lists are else empty.
  std::vector<size_t> wires;
  std::vector<std::string> signals;

  // The probability of the value under one of the secrets, as a reduced fraction such as "7/16".
  std::string odds(size_t side) const;

  // Of the difference between the two odds, and of the noise-free traces in which that stands out. Both are for
  // reading.
  double log10_gap() const;
  double log10_traces() const;
};

// Over some of the secrets, or all.
struct Figures {
  BigInt secrets;
  BigInt max_count;
  BigInt min_count;
  double k = 0;
  bool is_uniform = false;
  double leakage_bits = 0;
  double distance_from_uniform = 0;
  std::optional<std::map<BigInt, BigInt>> spectrum;
  Witness witness;
};

// The least and the greatest count in one bucket of a plot, as multiples of the uniform count.
struct Extremes {
  double low = 0;
  double high = 0;
};

struct Plots {
  std::string first_value;
  std::string last_value;
  BigInt values_per_bucket;  // at most
  bool by_rank = false;      // the horizontal axis has only the values that occur
  std::vector<Extremes> witness;
  std::vector<Extremes> leak;                // the second secret's counts less the first's; empty without a leak
  double leak_position = 0;                  // of the leak witness's value, from 0 to 1
  std::vector<std::vector<Extremes>> bands;  // of secrets, from the first; empty where none was computed
  u64 secrets_shown = 0;
  u64 secrets = 0;
};

struct Advice {
  std::string pipeline;  // with the fresh mask in it
  std::optional<bool> is_independent;
  std::optional<Figures> figures;
};

struct StageReport {
  std::string gadget;
  std::optional<BigInt> bound;  // on max_count, by Theorems 4.4 and 5.2
  std::optional<Advice> advice;
};

// Why a probe leaks, though none that feeds it does.
struct Cause {
  struct Signal {
    std::string name;
    std::string location;
  };

  // Of a small part of its cone. It is the first, and each of the others feeds an earlier one.
  struct Feeder {
    std::string name;
    std::optional<bool> is_independent;  // in the cause's cycle
    size_t depth = 0;
    std::vector<size_t> feeders;
    size_t hidden_feeders = 0;
  };

  Place place;
  u32 instance = 0;  // these two as in Maker
  bool is_unused = false;
  std::string net;   // its own name, or that of a net that has its value
  size_t group = 0;  // the rank of the causes that share its place and its excuse
  bool leads_group = false;
  size_t followers = 0;
  // Some of the signals that it sees, which still leak. Empty if they were not sought.
  std::vector<Signal> signals;
  bool is_smallest = false;  // no fewer do
  std::optional<LeakWitness> witness;
  std::vector<std::string> secrets;  // these three are what those signals read
  std::vector<std::string> shares;
  std::vector<std::string> masks;
  std::vector<Feeder> cone;
};

// What a sample shows of a probe. It is no verdict.
struct SampledEvidence {
  u64 traces = 0;
  double minus_log10_p = 0;  // the highest of its cycles
  bool is_suspect = false;
  std::optional<u32> cycle;  // the first in which it is suspect

  // Of the same probe in an earlier cycle.
  void add_earlier(const SampledEvidence& other);
};

struct Simulation {
  u64 traces = 0;
  u64 seed = 0;
  double threshold = 0;       // from which a probe is suspect
  bool is_whole_run = false;  // no exact method has run
  bool is_finished = false;
  u32 public_settings = 1;
};

struct WireReport {
  enum class Status { decided, partial, undecided, out_of_range };

  std::string name;
  std::string location;
  Status status = Status::undecided;
  std::string reason;       // why it is not decided, or has not all its figures
  std::string method;       // what settled it, or has got furthest; empty if nothing ran
  std::string backend;      // "cpu", "cuda", or "cpu+cuda"
  bool is_reduced = false;  // masks were renewed, or stages dropped, before counting
  bool is_compared_with_count = false;
  BigInt points_evaluated;
  BigInt secrets;
  BigInt masks;  // these two are 0 if they were not worked out
  BigInt range;
  std::optional<Figures> figures;  // of the covered secrets
  bool has_all_figures = false;
  bool lacks_only_figures = false;  // so that asking for verdicts alone would decide it
  std::optional<bool> is_uniform;
  std::optional<bool> is_independent;
  std::optional<LeakWitness> leak_witness;
  std::optional<Assignment> counterexample;
  std::optional<StageReport> stage;
  std::optional<Plots> plots;
  bool is_bit = false;  // of a design
  bool is_unnamed = false;
  std::optional<u32> cycle;           // the first in which it leaks, or else one of which the other fields speak
  std::vector<std::string> observes;  // under an extended model
  std::shared_ptr<Cause> cause;
  std::string follows;  // the cause from which its leak follows
  std::optional<SampledEvidence> evidence;
  std::optional<Excuse> excuse;
  std::string excused_by;  // the waiver's reason, or the baseline's path

  bool is_decided() const { return status == Status::decided; }
  bool is_settled() const { return is_decided() || status == Status::out_of_range; }
  bool leaks() const { return is_independent == false; }
  const LeakWitness& plainest_witness() const { return cause && cause->witness ? *cause->witness : *leak_witness; }
  bool is_suspect() const { return evidence && evidence->is_suspect; }
  std::optional<u32> shown_cycle() const { return leaks() ? cycle : evidence ? evidence->cycle : std::nullopt; }
  bool leaks_only_as_word() const { return leak_witness && leak_witness->is_in_no_single_bit; }
};

// A set of probes that depends on more than a notion allows.
struct Attack {
  struct Member {
    std::string name;
    std::string location;
    bool is_output = false;
  };

  std::vector<Member> probes;
  std::vector<std::string> depends_on;  // enough of the shares or secrets to break the notion
  std::vector<LeakWitness> witnesses;   // one for each share, or one for the secrets
};

struct CheckReport {
  std::string name;
  std::string location;
  std::optional<bool> holds;
  std::string detail;  // why it fails, or is not settled
  std::optional<Assignment> counterexample;
  std::optional<BigInt> sets;  // of probes, that are known to keep a notion
  std::optional<Attack> attack;
  std::string method;            // if a deduction has settled it
  bool repeats_a_wire = false;   // it says no more than that wire's verdict
  std::optional<Excuse> excuse;  // by which it holds
};

// How much of count's answer on a wire or a check was enumerated afterwards, with the same result.
struct CrossCheck {
  std::string name;
  u64 enumerated_secrets = 0;
  u64 counted_secrets = 0;
  bool is_on_gpu = true;

  bool is_whole() const { return enumerated_secrets == counted_secrets; }
};

// Signals at the two points of a leak's witness.
struct Waveforms {
  struct Signal {
    std::string name;
    std::array<std::vector<std::string>, 2> values;  // binary digits or x, highest first; by cycle, or one for all
  };

  std::string leak;
  LeakWitness witness;
  std::optional<u32> cycle;
  std::vector<Signal> signals;
};

// How many of a report's probes are of each kind, with those that a brief one leaves out.
struct Summary {
  size_t probes = 0;
  size_t independent = 0;
  size_t leaking = 0;
  size_t out_of_range = 0;  // these count as undecided too
  size_t bits = 0;
  size_t unnamed = 0;
  size_t suspect = 0;
  size_t waived = 0;  // these two leak or are suspect
  size_t in_baseline = 0;

  size_t undecided() const { return probes - independent - leaking; }
  void add(const WireReport& wire);
};

struct BaselineReport {
  std::string path;
  std::string model;
  std::vector<std::string> new_leaks;
  std::vector<std::string> gone;
};

struct Report {
  std::string name;
  Assignment params;
  bool is_pipeline = false;
  bool has_design = false;
  ProbingModel model;
  std::optional<Waveforms> waveforms;
  std::vector<WireReport> wires;
  std::vector<CheckReport> checks;
  std::vector<std::pair<std::string, std::string>> skipped;  // bits of a design, and why

  bool is_share_done = false;  // this run's shard, or the whole job, has nothing left and nothing undecided
  std::string shard;           // "2/8", or empty
  std::vector<std::pair<u64, u64>> missing_shards;  // first and last of each stretch
  std::string hardware;
  std::string fingerprint;
  std::vector<std::string> notes;
  std::vector<std::string> late_warnings;  // the notes that only the end of a run can log
  std::vector<std::string> assumptions;
  std::optional<BaselineReport> baseline;
  std::vector<CrossCheck> cross_checks;
  double seconds = 0;
  u64 runs = 1;
  BigInt points_evaluated;

  Audits audits;
  std::optional<Simulation> simulation;
  u32 proved_cycles = 0;  // from the start, with nothing undecided and no leak

  // A brief report has no probe that is proved independent, no check that says only that, and no counts of masks.
  bool is_brief = false;
  Summary omitted;
  size_t omitted_checks = 0;

  void make_brief();
  Summary summary() const;
  bool has_bits() const { return summary().bits != 0; }
  bool is_only_sampled() const { return simulation && simulation->is_whole_run; }
  // Nothing is left to do of what was asked, though the report may not be complete.
  bool is_finished() const { return is_complete() || is_share_done || (is_only_sampled() && simulation->is_finished); }
  bool is_complete() const;
  bool has_failed() const;
  std::optional<bool> passed() const {
    return has_failed() || is_complete() ? std::optional(!has_failed()) : std::nullopt;
  }
  int exit_code() const { return has_failed() ? 1 : is_finished() ? 0 : 3; }
};

const char* name_of(WireReport::Status status);

// "x = 0, y = 2" and "(3, 4)".
std::string describe(const Assignment& assignment);
std::string describe(const Values& values);
std::string describe(const LeakWitness& leak);

// The causes that one line of a module makes, in all its instances.
struct CauseGroup {
  std::vector<const WireReport*> causes;  // the one with the widest gap first
  size_t instances = 0;
  size_t leaks = 0;  // with those that follow

  const WireReport& lead() const { return *causes[0]; }
};

// In the order of their ranks.
std::vector<CauseGroup> cause_groups(const Report& report);

// Leaking wires, their causes and the worst first; then those out of range, the suspects, the other undecided ones, and
// the rest.
std::vector<const WireReport*> worst_first(const Report& report);

}  // namespace vgpu
