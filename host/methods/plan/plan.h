// How each question of a job will be answered.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "circuit/job.h"
#include "methods/count/composition.h"
#include "methods/enumerate/lanes/enumeration.h"
#include "methods/plan/keys.h"
#include "methods/prove/renewal/uniform_rules.h"
#include "methods/prove/rewrite/fields.h"
#include "methods/tally/finding.h"
#include "methods/tally/offers.h"
#include "methods/tally/question.h"

namespace vgpu {

// State files store these numbers.
enum class MethodChoice : u8 { automatic, enumerate, count };

struct PlanOptions {
  MethodChoice method = MethodChoice::automatic;
  u64 effort = 0;  // the most points to enumerate for one wire or check; 0 for the default
  RuleSet rules = RuleSet::all;

  bool operator==(const PlanOptions&) const = default;
};

// A netlist has many nets, so each gets less by default.
constexpr u64 default_effort = u64{1} << 50;
constexpr u64 default_design_effort = u64{1} << 32;

std::string tally_id(const std::string& subject, Goal goal);

// Outputs that are worked together, in chunks of their secrets.
struct Unit {
  Task task;
  Goal goal = Goal::figures;
  std::vector<std::string> subjects;             // by output: what is counted, and over which space
  std::vector<std::vector<std::string>> needs;   // by output: the subjects of guards whose failure makes it pointless
  std::vector<std::set<std::string>> questions;  // by output: the keys of the findings that together would spare it
  // The first does the work. The others audit it, answer for single secrets, or take over.
  std::vector<std::shared_ptr<const Method>> methods;
  bool may_enumerate_all = false;
  SpanSet searched;  // the secrets of a search

  std::string id(size_t output) const { return tally_id(subjects[output], goal); }
  const Method& method() const { return *methods.front(); }

  // Null if it is not among the methods.
  std::shared_ptr<const Enumeration> enumeration() const;
  bool is_enumerated() const { return enumeration() == methods.front(); }
};

struct OutputRef {
  size_t unit = 0;
  size_t output = 0;
};

inline std::shared_ptr<const Space> no_inputs() {
  static const auto none = std::make_shared<const Space>();
  return none;
}

// The way from a probe or a guard to an output of a unit.
struct Route {
  enum class Rewrite {
    none,
    renewed,   // fields are split off and masks renewed
    composed,  // the stages before `first_stage` drop out
  };

  // What a deduction would answer in its place.
  struct {
    size_t index = 0;  // of the guard, or the first probe on these nodes
    std::string key;
  } question;
  std::string subject;
  std::optional<OutputRef> work;    // covers every secret
  std::optional<OutputRef> search;  // goes first, or is all that can be done
  bool is_proven = false;           // with no evaluation: a guard holds, or no secret is left in a probe
  bool is_left_open = false;        // nothing is to be tried
  bool is_analysed = true;          // else the run ended before `written` was known
  Rewrite rewrite = Rewrite::none;
  size_t first_stage = 0;
  KeyCodec codec;
  std::vector<NodeId> roots;  // in the plan's circuit, before any rewrite; a probe's end with its public inputs
  // The inputs that it reaches as written. A stream's probes reach thousands, so equal spaces are held once.
  std::shared_ptr<const Space> written = no_inputs();
  Space counted;                     // those that its units count over
  std::optional<Obstacle> obstacle;  // to all that is asked; `work` may still give the verdict
};

struct Plan {
  explicit Plan(const Job& planned) : job(planned), fields(planned) {}

  const Job& job;
  PlanOptions options;
  std::shared_ptr<Circuit> circuit = std::make_shared<Circuit>();
  InputFields fields;
  std::vector<Unit> units;
  std::map<size_t, Route> probes;
  std::map<size_t, Route> guards;
  std::vector<std::shared_ptr<const StageModel>> stages;  // null for one that could not be counted on its own

  std::vector<std::string> notes;  // on budgets that ran out
  bool is_cut_short = false;       // by a stop, and then it has no units

  // The job's inputs at a point of the route's unit. Empty if no such point could be found.
  Point original_point(const Route& route, u64 secret, const BigInt& mask_tuple) const;

  // The same for the secrets only, which is always cheap.
  Point original_secrets(const Route& route, u64 secret) const;
};

// What to plan, and what is known beforehand.
struct Questions {
  std::vector<size_t> probes;
  std::vector<size_t> guards;
  std::vector<std::shared_ptr<const StageModel>> stages;
  std::vector<bool> stage_is_sound;  // all its guards hold for every secret and mask
  bool keeps_whole_space = false;    // count over all the job's inputs, reached or not
  bool leaves_probes_open = false;   // those that are not settled, as after a failure under --fail-fast
  bool is_abandoned = false;         // the plan is cut short once the inputs that each question reaches are known
  std::set<std::string> stored_ids;  // of a state that is resumed or merged
  // By the key of its finding, whether a question is clear. These need no plan, unless for figures.
  std::map<std::string, bool> settled;
  // Later cones are not rewritten or counted. Only for a plan that need never be made again.
  Clock::time_point analysis_deadline = Clock::time_point::max();
};

// A stop gives a plan that is cut short, not an exception.
Plan make_plan(const Job& job, const Questions& questions, const PlanOptions& options, unsigned threads);

// Secrets from all over [0, secrets), in `spans` spans of up to `length`, 0 and 1 among them.
SpanSet spread_of_secrets(u64 secrets, u64 spans, u64 length);

}  // namespace vgpu
