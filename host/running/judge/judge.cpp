#include "running/judge/judge.h"

#include <algorithm>

#include "circuit/reveal.h"
#include "running/judge/figures.h"
#include "running/judge/replay.h"
#include "running/state/division.h"
#include "support/errors.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

using Status = WireReport::Status;

constexpr const char* no_time_for_witness = "the run was stopped before its witness was found and replayed";

class Judge {
 public:
  Judge(const Plan& plan, const State& state, const EvidenceFile& evidence)
      : plan_(plan),
        job_(plan.job),
        state_(state),
        secrets_(job_.whole_space().secrets),
        secret_count_(tuple_count(secrets_)),
        evidence_(evidence) {}

  // Each of these two may be cut short by a stop, which leaves open whatever needed more.
  void draft() {
    for (const auto& [index, route] : plan_.guards) {
      const Guard& guard = job_.guards[index];
      judge_guard(guard, route, verdicts_.guards[index]);
      if (guard.kind == Guard::Kind::wire_range) range_checks_[guard.wire] = &verdicts_.guards[index];
    }
    for (const auto& [index, route] : plan_.probes) draft_probe(job_.probes[index], route, verdicts_.probes[index]);
  }
  void replay() { replay_.run(job_.circuit); }

  Verdicts finish() && {
    for (const auto& [index, route] : plan_.probes) settle_probe(job_.probes[index], route, verdicts_.probes[index]);
    return std::move(verdicts_);
  }

 private:
  std::string why_unfinished(const Route& route, const SubjectTallies& tallies) const {
    if (const Division division(state_, route.question.key);
        division.parts() != 0 && !route.work && settled_finding(route, state_) == nullptr)
      return division.describe();
    const Finding* tried = state_.finding(route.question.key);
    if (route.obstacle)
      return route.obstacle->text + (tried != nullptr && tried->is_open() ? "; " + tried->remark : "");
    const Progress* progress = plan_.units[route.work->unit].goal == Goal::figures ? tallies.figures : tallies.verdict;
    return fmt::format("{} of {} covered", readable(progress != nullptr ? progress->done.size() : 0),
                       counted(tuple_count(route.counted.secrets), "secret"));
  }

  // Neighbouring probes mostly reach the same masks, whose number may have thousands of digits.
  BigInt masks_of(const Route& route) {
    if (route.written != last_masks_.first)
      last_masks_ = {route.written, tuple_count(route.written->masks) / tuple_count(job_.publics_of(*route.written))};
    return last_masks_.second;
  }

  static MachineError does_not_replay(const std::string& name) {
    return MachineError("the witness for '{}' does not replay on the reference evaluator", name);
  }

  // What deduction has settled, which the tallies must not contradict.
  const Finding* agreed_finding(const Route& route, const SubjectTallies& tallies, const std::string& name) const {
    const Finding* finding = settled_finding(route, state_);
    const bool is_counted = route.is_proven || tallies.has_witness() || is_covered(route, tallies);
    if (finding != nullptr && is_counted && finding->is_witnessed() != tallies.has_witness())
      throw MachineError("internal error: two methods contradict each other on '{}'; please report this gadget", name);
    return finding;
  }

  void judge_guard(const Guard& guard, const Route& route, CheckReport& check) {
    check = {guard.name, guard.location};
    const SubjectTallies tallies(state_, route.subject);
    const Finding* deduced = agreed_finding(route, tallies, guard.name);
    if (deduced != nullptr) check.method = deduced->method;
    if (!tallies.has_witness() && (deduced == nullptr || deduced->is_clear())) {
      if (is_known_to_hold(route, state_)) check.holds = true;
      if (!check.holds) check.detail = why_unfinished(route, tallies);
      return;
    }
    const CheckReport open{guard.name, guard.location, std::nullopt, no_time_for_witness};
    check.detail = open.detail;
    const bool is_first = deduced != nullptr && deduced->remark.empty();
    const auto violation = is_first ? std::nullopt : evidence_.find(route, tallies).peak;
    if (!violation && deduced == nullptr) return;
    Point point;
    try {
      point = violation ? failing_point(plan_, route, *violation) : point_of(job_, deduced->contrasts[0].inputs[0]);
    } catch (const Stopped&) {
      return;
    }
    replay_.add(point, {guard.violated}, {1}, [&check, open](Replay::Outcome outcome) {
      if (outcome == Replay::Outcome::differs) throw does_not_replay(open.name);
      check = open;
    });
    const std::string method = check.method;
    check = failed_check(job_, guard, point);
    check.method = method;
  }

  // The range check of a member that fails, or else one that is open, or else null.
  const CheckReport* range_in_doubt(const Probe& probe) const {
    const CheckReport* doubt = nullptr;
    for (const size_t member : probe.wires) {
      const auto check = range_checks_.find(member);
      if (check == range_checks_.end() || check->second->holds == true) continue;
      if (doubt == nullptr || !doubt->holds) doubt = check->second;
    }
    return doubt;
  }

  // Adds the figures and witnesses that there are, subject to their replay.
  void draft_probe(const Probe& probe, const Route& route, WireReport& wire) {
    wire = outline_of(job_, probe);
    wire.secrets = secret_count_;
    wire.masks = route.is_analysed && !probe.is_stand_in() ? masks_of(route) : 0;
    const CheckReport* doubt = range_in_doubt(probe);
    if ((doubt != nullptr && doubt->holds == false) || probe.is_left_open() || !route.is_analysed) return;
    const SubjectTallies tallies(state_, route.subject);
    const Evidence evidence = evidence_.find(route, tallies);
    // Until its range is settled, a key at the edge may stand for a value beyond it.
    const auto on_failure = [&wire, may_stray = doubt != nullptr](Replay::Outcome outcome) {
      if (outcome == Replay::Outcome::differs && !may_stray) throw does_not_replay(wire.name);
      wire.figures.reset();
      wire.leak_witness.reset();
    };
    if (const Finding* deduced = settled_finding(route, state_); deduced != nullptr && deduced->is_witnessed()) {
      const Contrast& contrast = deduced->contrasts[0];
      const Probe& shown = deduced->probes.empty() ? probe : job_.probes.at(deduced->probes[0]);
      replay_.add(point_of(job_, contrast.inputs[contrast.shown()]), job_.nodes_of(shown), contrast.value, on_failure);
      wire.leak_witness = witness_from(job_, contrast, wire.masks, secrets_, job_.publics_of(*route.written));
      wire.leak_witness->recounted_by = deduced->remark;
      if (!deduced->probes.empty()) name_signals(probe, shown, *wire.leak_witness);
    }
    if (!evidence.leak && !evidence.peak) return;
    const Sizes sizes{wire.secrets, tuple_count(route.written->masks), tuple_count(route.counted.secrets),
                      tuple_count(route.counted.masks)};
    try {
      if (evidence.leak) wire.leak_witness = leak_of(probe, route, *evidence.leak, sizes, on_failure);
      if (evidence.peak && route.work) {
        Figures figures = figures_of(*tallies.figures, sizes);
        figures.witness = witness_of(probe, route, *evidence.peak, on_failure);
        wire.figures = std::move(figures);
      }
    } catch (const Stopped&) {
      return;
    }
  }

  // The probe may have other names for the signals of the one whose leak it inherits.
  void name_signals(const Probe& probe, const Probe& subset, LeakWitness& witness) const {
    for (const NodeId node : job_.nodes_of(subset)) {
      const auto own = std::ranges::find(probe.wires, node, [&](size_t wire) { return job_.wires[wire].node; });
      if (own == probe.wires.end()) throw does_not_replay(probe.name);
      witness.wires.push_back(*own);
      witness.signals.push_back(job_.wires[*own].name);
    }
  }

  void settle_probe(const Probe& probe, const Route& route, WireReport& wire) const {
    if (probe.is_left_open()) {
      wire.reason = wire.cycle == 0
                        ? "the run ended before its first cycle was decided"
                        : fmt::format("it is independent up to cycle {}, and the run ended there", *wire.cycle - 1);
      return;
    }
    const CheckReport* doubt = range_in_doubt(probe);
    if (doubt != nullptr && doubt->holds == false) {
      wire.status = Status::out_of_range;
      wire.reason = doubt->name + " " + doubt->detail;
      wire.counterexample = doubt->counterexample;
      return;
    }
    const SubjectTallies tallies(state_, route.subject);
    note_method(probe, route, tallies, wire);
    const bool is_covered_in_range = is_covered(route, tallies) && doubt == nullptr;
    if (route.is_proven || (is_covered_in_range && !tallies.has_witness())) wire.is_independent = true;
    const Finding* deduced = doubt == nullptr ? agreed_finding(route, tallies, wire.name) : nullptr;
    if (deduced != nullptr && deduced->is_clear()) wire.is_independent = true;
    if (deduced != nullptr && tallies.figures == nullptr && (!route.written->secrets.empty() || !route.is_analysed)) {
      std::tie(wire.method, wire.backend) = deduced->method_and_backend();
      wire.is_reduced = deduced->method == "rewrite" || deduced->method == "algebra";
    }
    if (wire.leak_witness) wire.is_independent = false;
    wire.has_all_figures = wire.figures && wire.is_independent && doubt == nullptr &&
                           tallies.has_all_figures(tuple_count(route.counted.secrets).to_u64());
    if (wire.has_all_figures) wire.is_uniform = wire.figures->is_uniform;
    if (wire.leak_witness || (wire.figures && !wire.figures->is_uniform)) wire.is_uniform = false;

    const bool has_verdict = wire.is_independent && doubt == nullptr;
    const bool is_decided = job_.asks_only_verdict_of(probe) ? has_verdict : wire.has_all_figures;
    wire.status = is_decided                            ? Status::decided
                  : wire.figures || wire.is_independent ? Status::partial
                                                        : Status::undecided;
    if (wire.has_all_figures || (is_decided && !route.obstacle && !route.work)) return;
    const bool lacks_witness =
        ((tallies.has_witness() || (deduced != nullptr && deduced->is_witnessed())) && !wire.leak_witness) ||
        (is_covered_in_range && !route.obstacle);
    const bool waits_for_range =
        doubt != nullptr && (is_covered(route, tallies) || tallies.has_witness() || !(route.work || route.obstacle));
    wire.reason = waits_for_range ? "its range is not settled: " + doubt->detail
                  : lacks_witness ? no_time_for_witness
                                  : why_unfinished(route, tallies);
    wire.lacks_only_figures = has_verdict && !is_decided;
  }

  void note_method(const Probe& probe, const Route& route, const SubjectTallies& tallies, WireReport& wire) const {
    wire.is_reduced = route.rewrite != Route::Rewrite::none;
    const Tally* searched = tallies.search != nullptr ? &tallies.search->tally : nullptr;
    const bool is_found_by_search = job_.asks_only_verdict_of(probe) && tallies.figures == nullptr &&
                                    searched != nullptr && tallies.has_witness() &&
                                    searched->first_differing == tallies.first_differing;
    const Progress* progress = is_found_by_search ? tallies.search : tallies.main();
    if (progress == nullptr) {
      if (route.is_proven) std::tie(wire.method, wire.backend) = std::pair("rewrite", "cpu");
      return;
    }
    std::set<std::string> engines = progress->engines;
    const bool on_gpu = engines.erase("cuda") != 0;
    wire.backend = !on_gpu ? "cpu" : engines.empty() ? "cuda" : "cpu+cuda";
    engines.erase("cpu");
    wire.method = is_found_by_search ? "search" : engines.empty() ? "enumerate" : *engines.begin();
    wire.points_evaluated = progress->points_evaluated;
  }

  // The public inputs are the last digits of a key. They move into the point, and the probe's own values are left.
  Values decode(const Route& route, u64 key, Point& point) const {
    Values values = route.codec.decode(key);
    const Axes publics = job_.publics_of(*route.written);
    for (auto axis = publics.rbegin(); axis != publics.rend(); ++axis, values.pop_back())
      point[axis->input] = values.back();
    return values;
  }

  Witness witness_of(const Probe& probe, const Route& route, const Evidence::Cell& peak,
                     const std::function<void(Replay::Outcome)>& on_failure) {
    Point given = plan_.original_secrets(route, peak.secret);
    Witness witness{named_inputs(job_, given, secrets_), decode(route, peak.key, given)};
    witness.known = named_inputs(job_, given, job_.publics_of(*route.written));
    Axes own_masks = route.written->masks;
    std::erase_if(own_masks, [&](const Axis& axis) { return job_.inputs[axis.input].is_public; });
    for (const BigInt& tuple : peak.mask_tuples) {
      const Point point = plan_.original_point(route, peak.secret, tuple);
      if (point.empty() && !job_.inputs.empty()) continue;
      Assignment masks = named_inputs(job_, point, own_masks);
      if (std::ranges::find(witness.masks, masks) == witness.masks.end()) witness.masks.push_back(std::move(masks));
      replay_.add(point, job_.nodes_of(probe), witness.value, on_failure);
    }
    std::ranges::sort(witness.masks);
    return witness;
  }

  LeakWitness leak_of(const Probe& probe, const Route& route, const Evidence::Leak& leak, const Sizes& sizes,
                      const std::function<void(Replay::Outcome)>& on_failure) {
    Contrast contrast;
    for (size_t side = 0; side < 2; ++side) {
      Point given = plan_.original_secrets(route, side == 0 ? 0 : leak.differing);
      contrast.value = decode(route, leak.cell.key, given);
      contrast.inputs[side] = setting_of(job_, given);
      contrast.counts[side] = sizes.count(leak.counts[side]);
    }
    for (const BigInt& tuple : leak.cell.mask_tuples) {
      const Point point = plan_.original_point(route, leak.cell.secret, tuple);
      replay_.add(point, job_.nodes_of(probe), contrast.value, on_failure);
      contrast.inputs[contrast.shown()] = setting_of(job_, point);
    }
    LeakWitness witness = witness_from(job_, contrast, masks_of(route), secrets_, job_.publics_of(*route.written));
    witness.is_in_no_single_bit =
        leak.is_in_no_single_bit && route.roots.size() == 1 && job_.wires[probe.wires[0]].is_net;
    return witness;
  }

  const Plan& plan_;
  const Job& job_;
  const State& state_;
  Axes secrets_;
  BigInt secret_count_;
  const EvidenceFile& evidence_;
  std::pair<std::shared_ptr<const Space>, BigInt> last_masks_;
  Replay replay_;
  Verdicts verdicts_;
  std::map<size_t, const CheckReport*> range_checks_;  // by wire
};

std::string describe_peak(const WireReport& wire) {
  const Figures& figures = *wire.figures;
  const Witness& witness = figures.witness;
  return fmt::format("k = {:.6g}: value {} comes from {} of {}{}", figures.k, describe(witness.value),
                     readable(figures.max_count), counted(wire.masks, "mask"),
                     witness.secret.empty() ? "" : " when " + describe(witness.secret));
}

}  // namespace

WireReport outline_of(const Job& job, const Probe& probe) {
  const Wire& first = job.wires[probe.subjects()[0]];
  WireReport wire{
      .name = probe.name, .location = first.location, .range = probe.is_stand_in() ? 0 : job.range_of(probe)};
  if (probe.placement) wire.cycle = probe.placement->cycle;
  wire.is_bit = probe.subjects().size() == 1 && first.is_net && !first.has_declared_range;
  wire.is_unnamed = wire.is_bit && first.is_unnamed;
  return wire;
}

std::vector<std::string> observed_by(const Job& job, const Probe& probe) {
  std::vector<std::string> names;
  if (!probe.placement || !job.model.is_extended() || probe.is_stand_in()) return names;
  for (const size_t seen : probe.wires) names.push_back(job.wires[seen].name);
  return names;
}

CheckReport failed_check(const Job& job, const Guard& guard, const Point& point) {
  CheckReport check{guard.name, guard.location, false, "", Assignment()};
  for (size_t id = 0; id < point.size(); ++id) {
    if (!job.inputs[id].is_representative) check.counterexample->emplace_back(job.inputs[id].name, point[id]);
  }
  check.detail = point.empty() ? "it is false" : "fails at " + describe(*check.counterexample);
  if (guard.kind != Guard::Kind::wire_range) return check;
  const Wire& wire = job.wires[guard.wire];
  check.detail +=
      fmt::format(", where {} is {}", wire.name, ReferenceEvaluator(job.circuit).value_at(wire.node, point));
  return check;
}

Assignment named_inputs(const Job& job, const Point& point, const Axes& axes) {
  Assignment assignment;
  for (const Axis& axis : axes) {
    if (!job.inputs[axis.input].is_representative)
      assignment.emplace_back(job.inputs[axis.input].name, point[axis.input]);
  }
  return assignment;
}

LeakWitness witness_from(const Job& job, const Contrast& contrast, const BigInt& masks, const Axes& secrets,
                         const Axes& known) {
  const Point first = with_substitutes(job, point_of(job, contrast.inputs[0]));
  const Point second = with_substitutes(job, point_of(job, contrast.inputs[1]));
  return {.secrets = {named_inputs(job, first, secrets), named_inputs(job, second, secrets)},
          .value = contrast.value,
          .counts = contrast.counts,
          .known = named_inputs(job, first, known),
          .contrast = contrast,
          .masks = masks};
}

// After a stop each step has its own moment, so that a slow one does not cost the others what is already known.
Verdicts judge(const Plan& plan, const State& state, const Resources& resources, EvidenceFile& evidence) {
  Judge judge(plan, state, evidence);
  unless_stopped(resources.stop, resources.deadline, 0.5, [&] { evidence.complete(state, resources.threads); });
  unless_stopped(resources.stop, resources.deadline, 0.3, [&] { judge.draft(); });
  unless_stopped(resources.stop, resources.deadline, 0.2, [&] { judge.replay(); });
  return std::move(judge).finish();
}

Verdicts judge(const Plan& plan, const State& state, const Resources& resources) {
  EvidenceFile evidence(plan);
  return judge(plan, state, resources, evidence);
}

CheckReport judge_expectation(const Expectation& expectation, const WireReport& wire) {
  CheckReport check{expectation.name, wire.location};
  check.repeats_a_wire = wire.is_bit && expectation.kind == Expectation::Kind::independent;
  if (wire.status == Status::out_of_range) {
    return {check.name, check.location, false, "the wire leaves its range", wire.counterexample};
  }
  if (expectation.kind == Expectation::Kind::independent) check.holds = wire.is_independent;
  if (expectation.kind == Expectation::Kind::uniform) check.holds = wire.is_uniform;
  if (expectation.kind == Expectation::Kind::k_at_most && wire.figures) {
    const bool is_within = expectation.allows(wire.figures->max_count, wire.range, wire.masks);
    if (!is_within || wire.has_all_figures) check.holds = is_within;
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
  check.counterexample->insert(check.counterexample->end(), witness.known.begin(), witness.known.end());
  if (!witness.masks.empty())
    check.counterexample->insert(check.counterexample->end(), witness.masks[0].begin(), witness.masks[0].end());
  return check;
}

}  // namespace vgpu
