#include "running/judge/judge.h"

#include <algorithm>

#include "running/judge/evidence.h"
#include "running/judge/figures.h"
#include "support/errors.h"

namespace vgpu {
namespace {

using Status = WireReport::Status;

class Judge {
 public:
  Judge(const Plan& plan, const State& state, unsigned threads)
      : plan_(plan),
        job_(plan.job),
        state_(state),
        secrets_(job_.whole_space().secrets),
        evidence_(gather_evidence(plan, state, threads)) {}

  Verdicts run() && {
    for (const auto& [index, route] : plan_.guards) {
      const Guard& guard = job_.guards[index];
      judge_guard(guard, route, verdicts_.guards[index]);
      if (guard.kind == Guard::Kind::wire_range) range_checks_[guard.wire] = &verdicts_.guards[index];
    }
    for (const auto& [index, route] : plan_.probes) judge_probe(job_.probes[index], route, verdicts_.probes[index]);
    replay_.run(job_.circuit);
    for (WireReport* wire : strayed_) {
      wire->figures.reset();
      wire->leak_witness.reset();
      wire->is_independent.reset();
    }
    return std::move(verdicts_);
  }

 private:
  const Progress* progress_of(const Route& route) const {
    const Progress* progress = route.unit ? state_.find(plan_.id_of(route)) : nullptr;
    return progress != nullptr && !progress->done.empty() ? progress : nullptr;
  }

  bool is_covered(const Route& route) const {
    const Progress* progress = progress_of(route);
    return progress != nullptr && route.obstacle.empty() &&
           progress->done.size() == plan_.units[*route.unit].task.secret_count();
  }

  std::string why_unfinished(const Route& route) const {
    if (!route.obstacle.empty()) return route.obstacle;
    const Progress* progress = progress_of(route);
    return fmt::format("{} of {} covered", readable(progress != nullptr ? progress->done.size() : 0),
                       counted(plan_.units[*route.unit].task.secret_count(), "secret"));
  }

  static std::function<void()> internal_error(const std::string& name) {
    return [name] { throw MachineError("the witness for '{}' does not replay on the reference evaluator", name); };
  }

  void judge_guard(const Guard& guard, const Route& route, CheckReport& check) {
    check = {guard.name, guard.location};
    const Progress* progress = progress_of(route);
    if (progress == nullptr || progress->tally.first_violation == no_secret) {
      if (route.is_proven || is_covered(route)) check.holds = true;
      if (!check.holds) check.detail = why_unfinished(route);
      return;
    }
    const Point point =
        failing_point(plan_, route, progress->tally.first_violation, evidence_.at({*route.unit, route.output}));
    replay_.add(point, {guard.violated}, {1}, internal_error(guard.name));
    check.holds = false;
    check.counterexample.emplace();
    for (size_t id = 0; id < point.size(); ++id) check.counterexample->emplace_back(job_.inputs[id].name, point[id]);
    check.detail = point.empty() ? "it is false" : "fails at " + describe(*check.counterexample);
    if (guard.kind != Guard::Kind::wire_range) return;
    const Wire& wire = job_.wires[guard.wire];
    check.detail +=
        fmt::format(", where {} is {}", wire.name, ReferenceEvaluator(job_.circuit).value_at(wire.node, point));
  }

  void judge_probe(const Probe& probe, const Route& route, WireReport& wire) {
    wire = {.name = probe.name,
            .location = job_.wires[probe.wires[0]].location,
            .is_reduced = route.rewrite != Route::Rewrite::none,
            .secrets = tuple_count(secrets_),
            .masks = tuple_count(route.written.masks),
            .range = job_.range_of(probe)};
    const Progress* progress = progress_of(route);
    if (progress != nullptr) note_method(*progress, wire);

    const CheckReport* open_range = nullptr;
    for (const size_t member : probe.wires) {
      const CheckReport* check = range_checks_.contains(member) ? range_checks_[member] : nullptr;
      if (check == nullptr || check->holds == true) continue;
      open_range = check;
      if (!check->holds) continue;
      wire = {.name = wire.name,
              .location = wire.location,
              .status = Status::out_of_range,
              .reason = check->name + " " + check->detail,
              .secrets = wire.secrets,
              .masks = wire.masks,
              .range = wire.range,
              .counterexample = check->counterexample};
      return;
    }
    const bool is_decided = is_covered(route) && open_range == nullptr;
    if (!is_decided)
      wire.reason = is_covered(route) ? "its range is not settled: " + open_range->detail : why_unfinished(route);
    if (progress == nullptr) return;

    // Until its range is settled, a key at the edge may stand for a value beyond it.
    const auto on_mismatch =
        open_range != nullptr ? [this, &wire] { strayed_.push_back(&wire); } : internal_error(probe.name);
    const Unit& unit = plan_.units[*route.unit];
    const Sizes sizes{wire.secrets, wire.masks, unit.task.secret_count(), progress->masks};
    if (!unit.search) add_figures(probe, route, *progress, sizes, on_mismatch, wire);
    add_leak(probe, route, *progress, sizes, on_mismatch, wire);
    if (is_decided) wire.is_independent = !wire.leak_witness;
    if (is_decided) wire.is_uniform = wire.figures->is_uniform;
    if (wire.leak_witness) wire.is_independent = false;
    if (wire.leak_witness || (wire.figures && !wire.figures->is_uniform)) wire.is_uniform = false;
    wire.status = is_decided                          ? Status::decided
                  : wire.figures || wire.leak_witness ? Status::partial
                                                      : Status::undecided;
  }

  static void note_method(const Progress& progress, WireReport& wire) {
    const bool on_gpu = progress.engines.contains("cuda");
    wire.method = progress.engines.contains("count") ? "count" : "enumerate";
    wire.backend = !on_gpu ? "cpu" : progress.engines.size() == 1 ? "cuda" : "cpu+cuda";
    wire.points_evaluated = progress.points_evaluated;
  }

  void add_figures(const Probe& probe, const Route& route, const Progress& progress, const Sizes& sizes,
                   const std::function<void()>& on_mismatch, WireReport& wire) {
    const Tally& tally = progress.tally;
    Witness& witness = wire.figures.emplace(figures_of(progress, sizes)).witness;
    witness.secret = named_inputs(job_, plan_.original_secrets(route, tally.max_secret), secrets_);
    witness.value = route.codec.decode(tally.max_key);
    for (const BigInt& tuple : evidence_.at({*route.unit, route.output}).mask_tuples) {
      const Point point = plan_.original_point(route, tally.max_secret, tuple);
      if (point.empty() && !job_.inputs.empty()) continue;
      Assignment masks = named_inputs(job_, point, route.written.masks);
      if (std::ranges::find(witness.masks, masks) == witness.masks.end()) witness.masks.push_back(std::move(masks));
      replay_.add(point, job_.nodes_of(probe), witness.value, on_mismatch);
    }
    std::ranges::sort(witness.masks);
  }

  void add_leak(const Probe& probe, const Route& route, const Progress& progress, const Sizes& sizes,
                const std::function<void()>& on_mismatch, WireReport& wire) {
    const auto& leak = evidence_.at({*route.unit, route.output}).leak;
    if (!leak) return;
    const std::array<u64, 2> secrets = {0, progress.tally.first_differing};
    LeakWitness& witness = wire.leak_witness.emplace();
    witness.value = route.codec.decode(leak->key);
    witness.is_in_no_single_bit =
        leak->is_in_no_single_bit && probe.wires.size() == 1 && job_.wires[probe.wires[0]].is_net;
    for (size_t side = 0; side < 2; ++side) {
      witness.secrets[side] = named_inputs(job_, plan_.original_secrets(route, secrets[side]), secrets_);
      witness.counts[side] = sizes.count(leak->counts[side]);
    }
    for (const BigInt& tuple : leak->mask_tuples) {
      replay_.add(plan_.original_point(route, secrets[leak->side], tuple), job_.nodes_of(probe), witness.value,
                  on_mismatch);
    }
  }

  const Plan& plan_;
  const Job& job_;
  const State& state_;
  Axes secrets_;
  std::map<OutputRef, Evidence> evidence_;
  Replay replay_;
  Verdicts verdicts_;
  std::map<size_t, const CheckReport*> range_checks_;  // by wire
  std::vector<WireReport*> strayed_;
};

std::string describe_peak(const WireReport& wire) {
  const Figures& figures = *wire.figures;
  const Witness& witness = figures.witness;
  return fmt::format("k = {:.6g}: value {} comes from {} of {}{}", figures.k, describe(witness.value),
                     readable(figures.max_count), counted(wire.masks, "mask"),
                     witness.secret.empty() ? "" : " when " + describe(witness.secret));
}

}  // namespace

Assignment named_inputs(const Job& job, const Point& point, const Axes& axes) {
  Assignment assignment;
  for (const Axis& axis : axes) assignment.emplace_back(job.inputs[axis.input].name, point[axis.input]);
  return assignment;
}

Verdicts judge(const Plan& plan, const State& state, unsigned threads) { return Judge(plan, state, threads).run(); }

CheckReport judge_expectation(const Expectation& expectation, const WireReport& wire) {
  CheckReport check{expectation.name, wire.location};
  if (wire.status == Status::out_of_range) {
    return {check.name, check.location, false, "the wire leaves its range", wire.counterexample};
  }
  if (expectation.kind == Expectation::Kind::independent) check.holds = wire.is_independent;
  if (expectation.kind == Expectation::Kind::uniform) check.holds = wire.is_uniform;
  if (expectation.kind == Expectation::Kind::k_at_most && wire.figures) {
    const bool is_within =
        wire.figures->max_count * wire.range * expectation.k.denominator <= expectation.k.numerator * wire.masks;
    if (!is_within || wire.is_decided()) check.holds = is_within;
  }
  if (!check.holds) check.detail = wire.reason;
  if (check.holds != false) return check;
  const bool shows_peak = expectation.kind != Expectation::Kind::independent && wire.figures &&
                          (expectation.kind == Expectation::Kind::k_at_most || !wire.figures->is_uniform);
  if (!shows_peak) {
    check.detail = wire.leak_witness ? describe(*wire.leak_witness) : "";
    return check;
  }
  check.detail = describe_peak(wire);
  const Witness& witness = wire.figures->witness;
  check.counterexample = witness.secret;
  if (!witness.masks.empty())
    check.counterexample->insert(check.counterexample->end(), witness.masks[0].begin(), witness.masks[0].end());
  return check;
}

}  // namespace vgpu
