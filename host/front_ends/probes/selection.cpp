#include "front_ends/probes/selection.h"

#include <algorithm>
#include <set>
#include <utility>

#include "front_ends/netlist/makers.h"
#include "front_ends/netlist/timeline.h"
#include "support/stopping.h"
#include "support/subsets.h"

namespace vgpu {
namespace {

constexpr size_t max_joint_probes = 1'000'000;

void check_probe_count(const BigInt& count) {
  if (count > max_joint_probes) {
    throw InputError("that makes {} joint probes, and the limit is {}; choose wires with --probe", readable(count),
                     with_commas(max_joint_probes));
  }
}

Members matching(WireIndex& wires, const std::string& pattern, bool by_bits) {
  const bool is_plain = pattern.find('*') == std::string::npos;
  if (Members bits = by_bits ? wires.find_bits(pattern) : Members(); !bits.empty()) return bits;
  if (is_plain && pattern.find('.') != std::string::npos) return {wires.find(pattern)};
  Members found = wires.find_all(pattern);
  if (found.empty() && is_plain) return {wires.find(pattern)};
  if (found.empty() && pattern.find("[*]") != std::string::npos) found = wires.find_bits(pattern);
  if (found.empty()) throw InputError("no wire matches '{}'", pattern);
  return found;
}

bool has_several_cycles(WireIndex& wires, size_t wire) {
  const WireIndex::Origin* origin = wires.origin_of(wire);
  return origin != nullptr && !origin->site.cycle && wires.scope().job().model.cycles > 1;
}

// Each way to pick one match of every part of "a,b*".
std::vector<Members> expand(WireIndex& wires, const std::string& probe, bool by_bits) {
  std::vector<Members> tuples(1);
  for (const std::string& part : split(probe, ',')) {
    const Members matches = matching(wires, trim(part), by_bits);
    check_probe_count(tuples.size() * matches.size());
    std::vector<Members> longer;
    for (const Members& tuple : tuples) {
      for (const size_t wire : matches) {
        if (std::ranges::count(tuple, wire) == 0 || has_several_cycles(wires, wire))
          longer.emplace_back(tuple).push_back(wire);
      }
    }
    tuples = std::move(longer);
  }
  if (tuples.empty()) throw InputError("the probe '{}' names a wire twice", probe);
  return tuples;
}

// Every set of two to `order` of the single probes, the smaller first.
std::vector<Members> joint_tuples(const Members& singles, size_t order) {
  std::vector<Members> tuples;
  order = std::min(order, singles.size());
  BigInt count;
  for (size_t size = 2; size <= order; ++size) count += binomial(singles.size(), size);
  check_probe_count(count);
  for (size_t size = 2; size <= order; ++size) {
    for_each_subset(singles.size(), size, [&](const std::vector<size_t>& positions) {
      Members tuple;
      for (const size_t position : positions) tuple.push_back(singles[position]);
      if (std::set(tuple.begin(), tuple.end()).size() == size) tuples.push_back(std::move(tuple));
    });
  }
  return tuples;
}

// The sets that hold a wire in several cycles. `cycles_of` has for each wire how many of its cycles differ.
std::vector<Members> repeating_tuples(const std::map<size_t, size_t>& cycles_of, size_t order) {
  std::vector<Members> tuples;
  if (std::ranges::all_of(cycles_of, [](const auto& entry) { return entry.second == 1; })) return tuples;
  Members tuple;
  size_t visited = 0;
  const auto extend = [&](const auto& self, auto from, bool repeats) -> void {
    check_probe_count(++visited);
    if (repeats) tuples.push_back(tuple);
    for (auto entry = from; entry != cycles_of.end() && tuple.size() < order; ++entry) {
      const size_t earlier = std::ranges::count(tuple, entry->first);
      if (!repeats && earlier == 0 && tuple.size() + 1 == order) return;
      if (earlier == entry->second) continue;
      tuple.push_back(entry->first);
      self(self, entry, repeats || earlier != 0);
      tuple.pop_back();
    }
  };
  extend(extend, cycles_of.begin(), false);
  std::ranges::stable_sort(tuples, {}, &Members::size);
  return tuples;
}

void add_expectations(const Selection& selection, size_t probe, Job& job) {
  const auto add = [&](Expectation::Kind kind, const std::string& text, const Fraction& k) {
    job.expectations.push_back({kind, job.probes[probe].name + " " + text, probe, k});
  };
  if (selection.expect_k) add(Expectation::Kind::k_at_most, "k <= " + selection.expect_k_text, *selection.expect_k);
  if (selection.expect_uniform) add(Expectation::Kind::uniform, "uniform", {});
  if (selection.expect_independent) add(Expectation::Kind::independent, "independent", {});
}

// Makes the probes of tuples of wires. A tuple on a design has one for each way to choose its members' cycles.
class ProbeMaker {
 public:
  ProbeMaker(WireIndex& wires, Job& job, const ChooseViews& choose)
      : wires_(wires), job_(job), choose_(choose), observer_(job, job) {}

  void add_reported(const Members& members) {
    if (!reported_.emplace(members, job_.probes.size()).second) return;
    if (reported_.size() % 64 == 0) throw_if_stopped();
    if (std::ranges::none_of(members, [&](size_t wire) { return wires_.origin_of(wire) != nullptr; }))
      return job_.probes.push_back(job_.make_probe(members, true));
    // The last comes first and stands for all, since a design is seldom busy in its first cycle.
    std::vector<View> views = joint_views(members);
    std::ranges::stable_sort(views, std::greater(), &View::cycle);
    for (const View& view : views) {
      const bool is_first = &view == views.data();
      job_.probes.push_back(job_.make_probe(
          view.wires, is_first, Placement{members, view.cycle, !is_first, {}, view.is_left_open, view.is_stand_in}));
    }
  }

  void add_joint(const std::vector<Members>& tuples, size_t order) {
    Members singles;
    std::map<size_t, size_t> cycles_of;
    for (const Members& tuple : tuples) {
      if (tuple.size() != 1) continue;
      singles.push_back(tuple[0]);
      cycles_of[tuple[0]] = views_of(tuple[0]).size();
    }
    for (const Members& members : joint_tuples(singles, order)) add_reported(members);
    for (const Members& members : repeating_tuples(cycles_of, order)) add_reported(members);
  }

  // An expectation of the gadget is on the wires themselves, whatever the model is.
  size_t plain_probe(const Members& members) {
    if (const auto found = reported_.find(members);
        found != reported_.end() && job_.probes[found->second].wires == members)
      return found->second;
    const auto [entry, is_new] = unreported_.emplace(members, job_.probes.size());
    if (is_new) job_.probes.push_back(job_.make_probe(members, false));
    return entry->second;
  }

  void add_surroundings(Design& design) {
    std::vector<const Site*> sites;
    std::vector<size_t> probes;
    for (const auto& [members, probe] : reported_) {
      const WireIndex::Origin* origin = members.size() == 1 ? wires_.origin_of(members[0]) : nullptr;
      if (origin == nullptr || origin->design != &design) continue;
      sites.push_back(&origin->site);
      probes.push_back(probe);
    }
    for (auto probe = probes.begin(); const std::vector<size_t>& feeders : feeders_among(design, sites)) {
      for (const size_t feeder : feeders) job_.probes[*probe].placement->feeders.push_back(probes[feeder]);
      ++probe;
    }
    for (auto probe = probes.begin(); Maker maker : makers_of(design, sites, instances_, job_.places)) {
      if (maker.alias) maker.alias = job_.probes[probes[*maker.alias]].subjects()[0];
      job_.probes[*probe++].placement->maker = maker;
    }
    instances_ += sites.size();
  }

 private:
  const std::vector<View>& views_of(size_t wire) {
    const auto [entry, is_new] = views_.try_emplace(wire);
    const WireIndex::Origin* origin = wires_.origin_of(wire);
    if (is_new && origin != nullptr) entry->second = observer_.views_of(*origin->design, origin->site, wire);
    if (is_new && origin == nullptr) entry->second.push_back({{wire}});
    return entry->second;
  }

  std::vector<View> joint_views(const Members& members) {
    if (auto chosen = choose_ && members.size() == 1 ? choose_(members[0]) : std::nullopt) return std::move(*chosen);
    if (members.size() == 1) return views_of(members[0]);
    for (const size_t member : job_.model.is_pipelined ? members : Members()) {
      if (const WireIndex::Origin* origin = wires_.origin_of(member); origin != nullptr && !origin->site.cycle)
        throw InputError("a joint probe in a stream names its cycles, as in {}@0", origin->site.wire.name);
    }
    std::vector<View> joint(1);
    for (auto member = members.begin(); member != members.end(); ++member) {
      if (std::find(members.begin(), member, *member) != member) continue;
      const std::vector<View>& views = views_of(*member);
      const size_t cycles = std::min<size_t>(std::ranges::count(members, *member), views.size());
      check_probe_count(binomial(views.size(), cycles) * joint.size() + joint_probes_);
      std::vector<View> longer;
      for (const View& before : joint) {
        for_each_subset(views.size(), cycles, [&](const std::vector<size_t>& chosen) {
          View& all = longer.emplace_back(before);
          for (const size_t index : chosen) all.add(views[index]);
        });
      }
      joint = std::move(longer);
    }
    joint_probes_ += joint.size();
    return joint;
  }

  WireIndex& wires_;
  Job& job_;
  const ChooseViews& choose_;
  Observer observer_;
  std::map<Members, size_t> reported_;
  std::map<Members, size_t> unreported_;
  std::map<size_t, std::vector<View>> views_;
  size_t joint_probes_ = 0;
  u32 instances_ = 0;
};

void add_traces(Scope& scope, Job& job) {
  const auto add = [&](const std::string& name, NodeId node) {
    const Range& range = job.circuit.range(node);
    std::vector<Trace::Digit> digits(range.lo < 0 ? range.signed_bits() : std::max<u64>(range.hi.bit_length(), 1));
    for (u32 index = 0; index < digits.size(); ++index) digits[index] = {node, index, job.circuit.constant(0)};
    job.traces.push_back({name, {std::move(digits)}});
  };
  for (InputId id = 0; id < job.inputs.size(); ++id) {
    const auto is_this = [&](size_t wire) { return job.wires[wire].name == job.inputs[id].name; };
    const bool is_port = scope.design_of(job.inputs[id].name) != nullptr;
    if (!is_port && !job.inputs[id].is_representative && std::ranges::none_of(job.share_wires, is_this))
      add(job.inputs[id].name, job.circuit.input(id, job.inputs[id].range));
  }
  for (const Wire& wire : job.wires) {
    if (!wire.is_net) add(wire.name, wire.node);
  }
  for (const Design& design : scope.designs()) std::ranges::move(design.traces(), std::back_inserter(job.traces));
}

// From the job's probes as they stand, so that it also sees what was lost after a site was found.
void check_coverage(WireIndex& wires, const Selection& selection, const Job& job) {
  CensusScope scope{.has_single_bits = selection.model.bits, .has_next_values = selection.model.glitches};
  for (const std::string& probe : selection.probes) {
    for (const std::string& part : split(probe, ',')) scope.patterns.push_back(trim(part));
  }
  std::set<size_t> subjects;
  for (const Probe& probe : job.probes) {
    if (probe.is_reported) subjects.insert(probe.subjects().begin(), probe.subjects().end());
  }
  for (const Design& design : wires.scope().designs()) {
    std::vector<const Site*> probed;
    for (const size_t wire : subjects) {
      const WireIndex::Origin* origin = wires.origin_of(wire);
      if (origin != nullptr && origin->design == &design) probed.push_back(&origin->site);
    }
    design.check_coverage(scope, probed);
  }
}

}  // namespace

std::vector<Members> reported_tuples(WireIndex& wires, const Selection& selection) {
  std::vector<Members> tuples;
  if (selection.probes.empty()) {
    for (const size_t wire : selection.model.bits ? wires.find_bits("*") : wires.find_all("*"))
      tuples.push_back({wire});
  }
  for (const std::string& probe : selection.probes)
    std::ranges::move(expand(wires, probe, selection.model.bits), std::back_inserter(tuples));
  // A drive holds for a whole cycle, so another design would never see an early state.
  for (const Design& design : wires.scope().designs()) {
    if (design.timeline().has_early_states() && wires.scope().designs().size() > 1)
      throw InputError(
          "{} has a clock edge within a cycle, and must then be the only design; put the others into its top module",
          design.name());
  }
  return tuples;
}

void check_model(const Selection& selection, const Job& job) {
  const ProbingModel& model = selection.model;
  if (model.is_extended() && (!job.has_design || !job.stages.empty()))
    throw InputError("--glitches and --transitions are about the bits of a design, and {} reports none", job.name);
  if (model.transitions && job.model.cycles == 0 && !job.model.is_pipelined)
    throw InputError("--transitions needs a design that runs; put `pipelined` or a line such as `cycles 8` before it");
  if (model.is_relaxed && (!model.glitches || job.model.cycles == 0))
    throw InputError("--relaxed lets steady control stop glitches, so it needs --glitches and a design with `cycles`");
  const auto is_of_sets = [](const Notion& notion) { return notion.order > 1; };
  if (job.model.is_pipelined && (selection.order > 1 || std::ranges::any_of(selection.notions, is_of_sets)))
    throw InputError(
        "`pipelined` judges each probe once, and a set of probes may span any cycles; run the design with `cycles`");
  if (model.is_extended() && (selection.expect_k || selection.expect_uniform))
    throw InputError(
        "a probe under --glitches or --transitions sees a set of signals; check it with --expect-independent");
}

void select(WireIndex& wires, const Selection& selection, const std::vector<Members>& tuples, Job& job,
            const ChooseViews& choose) {
  job.asks_only_verdicts = selection.only_verdicts;
  const std::vector<Probe> expected = std::exchange(job.probes, {});
  ProbeMaker probes(wires, job, choose);
  for (const Members& members : tuples) probes.add_reported(members);
  if (selection.order > 1) probes.add_joint(tuples, selection.order);
  check_coverage(wires, selection, job);
  for (const std::string& note : job.name_probes_apart()) job.warnings.push_back(note);
  for (Design& design : wires.scope().designs()) probes.add_surroundings(design);
  const size_t reported = job.probes.size();
  for (Expectation& expectation : job.expectations)
    expectation.probe = probes.plain_probe(expected[expectation.probe].wires);
  for (size_t probe = 0; probe < reported; ++probe) add_expectations(selection, probe, job);
  if (reported == 0 && !job.cut_short_at &&
      (selection.expect_k || selection.expect_uniform || selection.expect_independent)) {
    throw InputError("{} has no wire for the --expect flag to check", job.name);
  }
  if (selection.wants_traces) add_traces(wires.scope(), job);
}

}  // namespace vgpu
