#include "front_ends/probes/unrolling.h"

#include <algorithm>
#include <utility>

#include "front_ends/netlist/timeline.h"
#include "front_ends/probes/elaboration.h"
#include "front_ends/probes/selection.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

Job without_circuit(Job& job) {
  Circuit circuit = std::exchange(job.circuit, {});
  Job copy = job;
  job.circuit = std::move(circuit);
  return copy;
}

}  // namespace

bool Unrolling::suits(const Selection& selection) {
  return !selection.joins_probes() && selection.notions.empty() && !selection.expect_k && !selection.expect_uniform &&
         !selection.model.is_relaxed;
}

Unrolling::Unrolling(std::unique_ptr<Elaboration> elaboration)
    : gadget_(std::move(elaboration)), links_(job(), first_shares()) {
  check_model(gadget_->options.selection, job());
  before_selection_ = without_circuit(gadget_->job);
}

Unrolling::~Unrolling() = default;

const Job& Unrolling::job() const { return gadget_->job; }
const std::vector<NodeId>& Unrolling::first_shares() const { return gadget_->elaborator.interface().first_shares; }
size_t Unrolling::designs() const { return gadget_->scope.designs().size(); }

bool Unrolling::fails_on_leak(u32 sight, u32 cycle) const {
  return gadget_->options.selection.expect_independent && std::ranges::any_of(wires_of_[sight], [&](size_t wire) {
           const std::string& name = job().wires[wire].name;
           return !job().excuses.of(name, {name}, cycle);
         });
}

Job Unrolling::outline() const {
  const Selection& selection = gadget_->options.selection;
  Job outline = before_selection_;
  const auto add = [&](std::string name, NodeId node) { outline.add_wire({std::move(name), node, {}, "", true}); };
  for (const Design& design : gadget_->scope.designs()) {
    const NodeId zero = design.timeline().bits()[zero_bit].node;
    add(fmt::format("{} {} {} {} {} {} {} {}", design.digest(), current_reader_revision, job().model.cycles,
                    selection.model.bits, selection.model.glitches, selection.model.transitions,
                    selection.expect_independent, join(selection.probes, "\n")),
        zero);
    for (const NodeId node : design.driving_nodes()) add("", node);
  }
  return with_linked_shares(std::move(outline), job().circuit, first_shares());
}

u32 Unrolling::first_horizon() const {
  constexpr size_t bits_times_cycles = size_t{1} << 21;
  constexpr size_t fewest_cycles = 8;
  size_t bits = 1;
  for (const Design& design : gadget_->scope.designs()) bits += design.timeline().bits().bit_count();
  // A short run may be whole at once. A long one gains nothing from more cycles that are unrolled.
  const u32 most = job().model.cycles > most_cycles_driven_ahead ? 64 : job().model.cycles;
  return std::min<size_t>(most, std::max(fewest_cycles, bits_times_cycles / bits));
}

// A pattern that matches nothing so far may match later, so only the whole run can refuse a selection.
bool Unrolling::reach(u32 cycles, const Timeline::LaterEvents& later) {
  std::deque<Design>& designs = gadget_->scope.designs();
  const auto names_a_cycle = [](const std::string& probe) { return probe.find('@') != std::string::npos; };
  if (std::ranges::any_of(gadget_->options.selection.probes, names_a_cycle)) cycles = job().model.cycles;
  for (const Design& design : designs) cycles = std::max<u32>(cycles, design.timeline().cycles());
  const u32 before = horizon_;
  const Timeline::LaterEvents foreseen = timeline().later_events();
  bool is_the_same = true;
  std::exception_ptr refusal;
  try {
    if (!later.empty()) {
      is_the_same = designs[0].reach(unrolled_, later);
      if (selects_foreseen(cycles)) return is_the_same || !job().model.glitches;
    }
    for (;; cycles = std::min(2 * cycles, job().model.cycles)) {
      for (Design& design : designs) is_the_same &= design.reach(cycles);
      try {
        select_sights(cycles);
        unrolled_ = cycles;
        break;
      } catch (const InputError&) {
        if (cycles == job().model.cycles) throw;
        refusal = std::current_exception();
      }
    }
  } catch (const Stopped&) {
    if (refusal) std::rethrow_exception(refusal);
    const StopScope unstoppable(nullptr);
    for (Design& design : designs) {
      if (before != 0) design.reach(unrolled_, foreseen);
    }
    if (horizon_ != before) select_sights(before);
    throw;
  }
  return is_the_same || !job().model.glitches;
}

// A stepper knows fewer constants than the timeline, so only the timeline may refuse a design.
bool Unrolling::selects_foreseen(u32 cycles) {
  try {
    if (!gadget_->scope.designs()[0].has_plain_future()) return false;
    select_sights(cycles);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

const Timeline& Unrolling::timeline() const { return gadget_->scope.designs()[0].timeline(); }
bool Unrolling::wants_traces() const { return gadget_->options.selection.wants_traces; }

std::unique_ptr<Stepper> Unrolling::stepper() const {
  return designs() == 1 ? gadget_->scope.designs()[0].stepper() : nullptr;
}

std::string Unrolling::name_of(Bit bit) const { return gadget_->scope.designs()[0].name_of(bit); }

void Unrolling::select_sights(u32 cycles) {
  Job& job = gadget_->job;
  horizon_ = 0;
  std::tie(job.wires, job.guards, job.skipped) =
      std::tie(before_selection_.wires, before_selection_.guards, before_selection_.skipped);
  for (Design& design : gadget_->scope.designs()) design.start_selection();
  sights_.clear();
  wires_of_.clear();
  sight_of_.clear();
  wires_ = std::make_unique<WireIndex>(gadget_->wires);
  tuples_ = reported_tuples(*wires_, gadget_->options.selection);
  std::map<Sight, u32> numbers;
  for (const Members& tuple : tuples_) add_wire(tuple[0], numbers);
  horizon_ = cycles;
}

void Unrolling::add_wire(size_t wire, std::map<Sight, u32>& numbers) {
  const WireIndex::Origin* origin = wires_->origin_of(wire);
  if (origin == nullptr || origin->site.cycle) return;
  if (wire % 256 == 0) throw_if_stopped();
  Sight sight{0, Observer(gadget_->job, gadget_->job).bits_seen(*origin->design, origin->site)};
  while (&gadget_->scope.designs()[sight.design] != origin->design) ++sight.design;
  const auto [entry, is_new] = numbers.emplace(sight, sights_.size());
  sight_of_[wire] = entry->second;
  if (is_new) sights_.push_back(std::move(sight));
  wires_of_.resize(sights_.size());
  wires_of_[entry->second].push_back(wire);
}

Signals Unrolling::signals_in(u32 design, When when) const {
  return gadget_->scope.designs()[design].timeline().signals_in(when);
}

Bits Unrolling::fed_bits(u32 design, u32 cycle) {
  Design& own = gadget_->scope.designs()[design];
  Bits fed = job().model.glitches ? own.fed_sources() : Bits();
  std::erase_if(fed, [&](Bit source) { return own.feeds_of(source, cycle).empty(); });
  return fed;
}

Job Unrolling::views_of(std::span<const Glimpse> glimpses) {
  Job part{.name = job().name, .model = job().model, .has_design = true};
  Observer observer(gadget_->job, part);
  for (const Glimpse& glimpse : glimpses) {
    if (part.probes.size() % 64 == 63) throw_if_stopped();
    const WireIndex::Origin& origin = *wires_->origin_of(wires_of_[glimpse.sight][0]);
    const View view = observer.view_at(*origin.design, origin.site, When(glimpse.cycle, glimpse.is_early));
    part.probes.push_back({origin.site.wire.name, view.wires, true, Placement{.cycle = glimpse.cycle}});
    if (fails_on_leak(glimpse.sight, glimpse.cycle))
      part.expectations.push_back({.kind = Expectation::Kind::independent, .probe = part.probes.size() - 1});
  }
  return part;
}

Job Unrolling::job_asking(std::span<const Glimpse> glimpses) {
  Job part = views_of(glimpses);
  std::tie(part.inputs, part.sharings, part.substitutes) = std::tie(job().inputs, job().sharings, job().substitutes);
  return with_linked_shares(std::move(part), job().circuit, first_shares());
}

Timetable Unrolling::make_timetable() {
  Timetable table;
  SignalNumbers signals;
  for (const Sight& sight : sights_) {
    for (const Bit bit : sight.bits) signals[{sight.design, bit}];
  }
  for (auto& entry : signals) entry.second = table.signals++;
  for (const Sight& sight : sights_) {
    std::vector<u32>& own = table.sights.emplace_back();
    for (const Bit bit : sight.bits) own.push_back(signals[{sight.design, bit}]);
  }
  for (u32 cycle = 0; cycle < horizon_; ++cycle) {
    throw_if_stopped();
    if (has_early_state(cycle)) {
      table.early_rows.push_back(table.cycles.size());
      add_row(When(cycle, true), signals, table);
    }
    add_row(cycle, signals, table);
  }
  return table;
}

void Unrolling::add_row(When when, const SignalNumbers& signals, Timetable& table) {
  std::vector<NodeBit> bits;
  for (u32 index = 0; Design & design : gadget_->scope.designs()) {
    const Signals now = signals_in(index, when);
    for (auto entry = signals.lower_bound({index, 0}); entry != signals.end() && entry->first.first == index; ++entry) {
      const Signal& signal = now[entry->first.second];
      if (signal.kind != Signal::Kind::data) design.wire_at({entry->first.second}, when);  // which refuses it
      bits.push_back({signal.node, signal.index});
    }
    Bits fed = fed_bits(index, when.cycle);
    if (job().model.transitions && when.cycle > 0)
      std::ranges::copy(fed_bits(index, when.cycle - 1), std::back_inserter(fed));
    for (const Bit bit : fed) {
      if (!signals.contains({index, bit})) continue;
      Job seen;
      Observer(gadget_->job, seen).view_at(design, {.bits = {bit}}, when);
      table.feeds[{table.cycles.size(), signals.at({index, bit})}] = seen.wire_nodes();
    }
    ++index;
  }
  table.add_cycle(bits);
}

Job Unrolling::job_to_sample() {
  reach(job().model.cycles);
  gadget_->job.timetable = make_timetable();
  std::vector<Glimpse> glimpses;
  for (u32 sight = 0; sight < sights_.size(); ++sight) glimpses.push_back({.sight = sight, .is_stand_in = true});
  std::vector<std::optional<size_t>> sights;
  Job job = finish(glimpses, std::nullopt, sights);
  for (size_t probe = 0; probe < sights.size(); ++probe) {
    if (sights[probe]) job.timetable.sight_of_probe[probe] = *sights[probe];
  }
  return job;
}

Job Unrolling::finish(std::span<const Glimpse> glimpses, std::optional<u32> cut_short_at,
                      std::vector<std::optional<size_t>>& probes) {
  Job& job = gadget_->job;
  job.cut_short_at = cut_short_at;
  if (job.model.glitches && horizon_ < job.model.cycles) {
    job.warnings.push_back(
        fmt::format("what is proved here holds for a run of {}; a select that first changes later lets glitches pass "
                    "in every cycle of the whole run",
                    counted(horizon_, "cycle")));
  }
  gadget_->check_not_empty();
  // A probe's repetitions go back in time.
  std::vector<std::map<i64, size_t, std::greater<>>> by_sight(sights_.size());
  for (size_t index = 0; const Glimpse& glimpse : glimpses)
    by_sight[glimpse.sight][i64{2} * glimpse.cycle - (glimpse.is_early ? 1 : 0)] = index++;
  std::optional<size_t> constant;
  Observer observer(job, job);
  const auto choose = [&](size_t wire) -> std::optional<std::vector<View>> {
    if (!sight_of_.contains(wire)) return std::nullopt;
    const WireIndex::Origin& origin = *wires_->origin_of(wire);
    std::vector<View> views;
    for (const auto& [state, index] : by_sight[sight_of_[wire]]) {
      const Glimpse& glimpse = glimpses[index];
      if (glimpse.is_stand_in && !constant)
        constant = job.add_wire({"0", job.circuit.constant(0), {0, 1}, "", true, false});
      const View view = glimpse.is_stand_in
                            ? View{{*constant}}
                            : observer.view_at(*origin.design, origin.site,
                                               When(std::min(glimpse.cycle, unrolled_ - 1), glimpse.is_early));
      views.push_back({view.wires, glimpse.cycle, glimpse.is_left_open, glimpse.is_stand_in});
    }
    return views;
  };
  select(*wires_, gadget_->options.selection, tuples_, job, choose);
  for (decltype(by_sight[0].begin()) next; const Probe& probe : job.probes) {
    const auto sight = probe.placement ? sight_of_.find(probe.subjects()[0]) : sight_of_.end();
    if (sight != sight_of_.end() && !probe.repeats_previous()) next = by_sight[sight->second].begin();
    probes.push_back(sight != sight_of_.end() ? std::optional(next++->second) : std::nullopt);
  }
  // All else is freed before the circuit is copied.
  const std::vector<NodeId> firsts = first_shares();
  Job free = std::move(job);
  wires_.reset();
  gadget_.reset();
  const Circuit circuit = std::exchange(free.circuit, {});
  return with_linked_shares(std::move(free), circuit, firsts);
}

}  // namespace vgpu
