// How each question of a job will be answered.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "circuit/job.h"
#include "methods/count/composition.h"
#include "methods/lanes/enumeration.h"
#include "methods/plan/keys.h"
#include "methods/rewrite/fields.h"

namespace vgpu {

// State files store these numbers.
enum class MethodChoice : u8 { automatic, enumerate, count };

struct PlanOptions {
  MethodChoice method = MethodChoice::automatic;
  u64 effort = 0;  // the most points to enumerate for one wire or check; 0 for the default

  bool operator==(const PlanOptions&) const = default;
};

// A netlist has many nets, so each gets less by default.
constexpr u64 default_effort = u64{1} << 50;
constexpr u64 default_design_effort = u64{1} << 32;

// Outputs that are worked together, in chunks of their secrets.
struct Unit {
  Task task;
  std::vector<std::string> ids;                 // by output: where its tally is kept in the state
  std::vector<std::vector<std::string>> needs;  // by output: guards whose failure makes it pointless
  std::shared_ptr<const Method> count;          // null if it does not apply or is not wanted
  std::shared_ptr<Enumeration> enumeration;     // null if that is impossible
  bool may_enumerate_all = false;
  // Set if the space is too large to finish: only these secrets are tried, to find a leak or a counterexample.
  std::optional<SpanSet> search;

  const Method& method() const { return count ? *count : *enumeration; }
};

// The way from a probe or a guard to an output of a unit.
struct Route {
  enum class Rewrite {
    none,
    renewed,   // fields are split off and masks renewed
    composed,  // the stages before `first_stage` drop out
  };

  std::optional<size_t> unit;  // none if it is proven, or nothing can be done
  size_t output = 0;
  bool is_proven = false;  // a guard that needs no evaluation
  Rewrite rewrite = Rewrite::none;
  size_t first_stage = 0;
  KeyCodec codec;
  std::vector<NodeId> roots;  // in the plan's circuit, before any rewrite
  Space written;              // the inputs that it reaches as written
  std::string obstacle;       // why it cannot be finished, if so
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

  const std::string& id_of(const Route& route) const { return units[*route.unit].ids[route.output]; }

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
};

Plan make_plan(const Job& job, const Questions& questions, const PlanOptions& options, unsigned threads);

// Secrets from all over [0, secrets), in `spans` spans of up to `length`, 0 and 1 among them.
SpanSet spread_of_secrets(u64 secrets, u64 spans, u64 length);

}  // namespace vgpu
